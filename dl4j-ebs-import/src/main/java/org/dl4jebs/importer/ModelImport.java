package org.dl4jebs.importer;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.dl4jebs.importer.internal.builder.NetworkBuilder;
import org.dl4jebs.importer.internal.builder.Preparation;
import org.dl4jebs.importer.internal.keras.KerasReader;
import org.dl4jebs.importer.internal.onnx.OnnxReader;
import org.dl4jebs.importer.internal.operations.Blueprint;
import org.dl4jebs.importer.internal.operations.Refusal;
import org.jspecify.annotations.Nullable;

/**
 * Reads an ONNX or Keras file as a DL4J network.
 *
 * <pre>{@code
 * ComputationGraph network = ModelImport.network(Path.of("resnet50.onnx"));
 * INDArray scores = network.outputSingle(images);
 * }</pre>
 *
 * <p>The network is the same function as the file, or the file is refused with a {@link
 * ModelImportException}. Nothing in a file is ever run.
 */
public final class ModelImport {
  private ModelImport() {}

  /** The network alone. It takes what the file's model takes, in the same layout. */
  public static ComputationGraph network(Path file) throws IOException {
    return read(file, ImportOptions.defaults()).network();
  }

  /** The network, with what the file says of its input and its classes. */
  public static ImportedModel read(Path file, ImportOptions options) throws IOException {
    try {
      Blueprint blueprint = blueprint(file, options.size);
      Preparation start = options.scalingApart ? Preparation.of(blueprint).orElse(null) : null;
      return new ImportedModel(
          NetworkBuilder.build(blueprint, start, options.logits),
          blueprint,
          start == null ? null : new PixelScaling(start.means, start.deviations, start.reverses));
    } catch (Refusal refusal) {
      throw new ModelImportException(
          file + " cannot be imported: " + refusal.getMessage(), refusal);
    } catch (RuntimeException e) {
      throw new ModelImportException(file + " cannot be imported, and may be damaged: " + e, e);
    }
  }

  /**
   * Whether the file is of a format that is read here, or of another framework's for which {@link
   * #read} has advice. The content decides, and the name only if the content says nothing.
   */
  public static boolean recognizes(Path file) throws IOException {
    return FileKind.of(file) != FileKind.UNKNOWN;
  }

  private static Blueprint blueprint(Path file, int @Nullable [] size) throws IOException {
    FileKind kind = FileKind.of(file);
    if (kind == FileKind.ONNX) {
      return OnnxReader.read(file, size);
    } else if (kind == FileKind.KERAS) {
      return KerasReader.read(file, size);
    } else if (!Files.exists(file)) {
      throw new NoSuchFileException(file.toString());
    }
    throw new ModelImportException(file + " is " + kind.description, null);
  }
}
