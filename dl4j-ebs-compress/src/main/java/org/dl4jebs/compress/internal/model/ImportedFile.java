package org.dl4jebs.compress.internal.model;

import java.io.IOException;
import java.nio.file.Path;
import org.dl4jebs.compress.internal.data.InputShape;
import org.dl4jebs.compress.internal.messages.Code;
import org.dl4jebs.importer.ImportOptions;
import org.dl4jebs.importer.ImportedModel;
import org.dl4jebs.importer.ModelImport;
import org.dl4jebs.importer.ModelImportException;
import org.dl4jebs.importer.PixelScaling;
import org.jspecify.annotations.Nullable;

/** An ONNX or Keras file, as it was opened. Its network is built for one size of image. */
final class ImportedFile {
  private final Path file;
  private final ImportOptions options;
  final ImportedModel model;

  private ImportedFile(Path file, ImportOptions options, ImportedModel model) {
    this.file = file;
    this.options = options;
    this.model = model;
  }

  static StoredModel read(Path file, ImportOptions options) throws IOException {
    ImportedFile imported;
    try {
      imported = new ImportedFile(file, options, ModelImport.read(file, options));
    } catch (ModelImportException e) {
      throw Code.BAD_MODEL.because("%s", String.valueOf(e.getMessage())).as(IOException::new, e);
    }
    Normalization normalization =
        imported
            .model
            .scaling()
            .map(scaling -> new Normalization(scaling.mean(), scaling.deviation()))
            .orElse(null);
    return new StoredModel(
        imported.model.network(),
        imported.model.hasFreeSize() ? null : imported.shape(),
        normalization,
        null,
        imported);
  }

  /** The same file for another size of image. */
  StoredModel readFor(InputShape shape) throws IOException {
    return read(file, options.withImageSize(shape.height(), shape.width()));
  }

  /** What the network was built for; null if it takes a row. */
  @Nullable InputShape shape() {
    int[] sizes = model.inputShape();
    if (sizes.length != 3) {
      return null;
    }
    return model.channelsLast()
        ? new InputShape(sizes[2], sizes[0], sizes[1])
        : new InputShape(sizes[0], sizes[1], sizes[2]);
  }

  boolean isBuiltFor(InputShape wanted) {
    InputShape own = shape();
    return own == null || (own.height() == wanted.height() && own.width() == wanted.width());
  }

  boolean takes(InputShape wanted) {
    try {
      if (!isBuiltFor(wanted)) {
        readFor(wanted);
      }
      return true;
    } catch (IOException e) {
      return false;
    }
  }

  /** Whether the step that made RGB into BGR was left out of the network. */
  boolean takesBgr() {
    return model.scaling().filter(PixelScaling::reversesChannels).isPresent();
  }
}
