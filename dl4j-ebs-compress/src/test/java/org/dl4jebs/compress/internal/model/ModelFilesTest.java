package org.dl4jebs.compress.internal.model;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.assertj.core.api.Assertions.within;

import java.io.IOException;
import java.net.URISyntaxException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.zip.ZipEntry;
import java.util.zip.ZipOutputStream;
import org.dl4jebs.bd.BdExport;
import org.dl4jebs.bd.BdOptions;
import org.dl4jebs.bd.InputFormat;
import org.dl4jebs.bd.Resize;
import org.dl4jebs.bd.ResizeFilter;
import org.dl4jebs.compress.internal.data.Inputs;
import org.dl4jebs.compress.internal.messages.Messages;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class ModelFilesTest {

  @TempDir Path folder;

  private static Path resource(String name) throws URISyntaxException {
    return Path.of(ModelFilesTest.class.getResource(name).toURI());
  }

  private static ImageModel load(Path file) throws IOException {
    return new ModelLoader(new InputOverrides(), 1, Messages.silent()).load(ModelSource.of(file));
  }

  /** The expected scores are NumPy's, which scripts/make-test-models prints. */
  @ParameterizedTest
  @ValueSource(strings = {"sequential.h5", "compiled.hdf5"})
  void aKerasModelGivesItsScoresInEveryForm(String name) throws Exception {
    ImageModel model = load(Files.copy(resource("/keras/" + name), folder.resolve("any name.bin")));
    assertThat(Inputs.describe(model.format())).startsWith("3x6x4 RGB (channels last)");
    ModelZip.write(model, folder.resolve("model.zip"));
    float[] input = new float[72];
    for (int i = 0; i < input.length; i++) {
      input[i] = i % 7 / 7f;
    }
    for (Scorer scorer :
        List.of(
            Scorer.of(model),
            Scorer.of(load(folder.resolve("model.zip"))),
            Scorer.of(
                BdExport.compile(model.network(), model.exportOptions(), BdOptions.defaults())))) {
      try (scorer) {
        assertThat(scorer.outputs(input))
            .containsExactly(new float[] {0.49941404f, 0.11300811f, 0.38757785f}, within(1e-5f));
      }
    }
  }

  @ParameterizedTest
  @CsvSource({
    "weights-only.h5, holds only weights",
    "keras-3.h5, holds no weights",
    "custom-layer.h5, PatchEncoder"
  })
  void aKerasFileThatCannotBeImportedSaysWhy(String name, String cause) {
    assertThatIOException()
        .isThrownBy(() -> load(resource("/keras/" + name)))
        .withMessageContainingAll(name, cause);
  }

  @Test
  void aKerasFileThatIsCutShortIsCalledThat() throws Exception {
    Path file =
        Files.write(
            folder.resolve("m.h5"),
            Arrays.copyOf(Files.readAllBytes(resource("/keras/sequential.h5")), 5000));
    assertThatIOException().isThrownBy(() -> load(file)).withMessageContaining("cut short");
  }

  @ParameterizedTest
  @CsvSource({
    "m.ONNX, anything, not an ONNX model",
    "m.zip, ....TFL3, TensorFlow Lite",
    "m.pb, anything, a TensorFlow graph",
    "m.pth, anything, PyTorch",
    "m.h5, version https://example.org, Git LFS",
    "m.h5, anything, not an HDF5 file",
    "m.json, {}, is JSON",
    "m.zip, anything, not a zip"
  })
  void otherFormatsAreNamed(String name, String content, String what) throws IOException {
    Path file = Files.writeString(folder.resolve(name), content);
    assertThatIOException().isThrownBy(() -> load(file)).withMessageContainingAll(name, what);
  }

  @ParameterizedTest
  @CsvSource({"archive/data.pkl, PyTorch", "notes.txt, other kind of zip"})
  void otherZipsAreNamed(String entry, String what) throws IOException {
    Path file = folder.resolve("model");
    try (ZipOutputStream zip = new ZipOutputStream(Files.newOutputStream(file))) {
      zip.putNextEntry(new ZipEntry(entry));
    }
    assertThatIOException().isThrownBy(() -> load(file)).withMessageContaining(what);
  }

  @Test
  void aSavedModelFolderIsNamed() throws IOException {
    Files.createFile(folder.resolve("saved_model.pb"));
    assertThatIOException().isThrownBy(() -> load(folder)).withMessageContaining("SavedModel");
  }

  @Test
  void version2OfTheDescriptionStillOpens() throws Exception {
    ImageModel model = load(resource("/colours-v2.zip"));
    assertThat(model.format().resize()).isEqualTo(Resize.STRETCH);
    assertThat(model.format().resizeFilter()).isEqualTo(ResizeFilter.ANTIALIASED);
    assertThat(load(resource("/colours-v3.zip")).format().resizeFilter())
        .isEqualTo(ResizeFilter.OPENCV);
    InputFormat resumed =
        new InputOverrides()
            .asInEarlierRun(model.fingerprint(), true)
            .applyTo(InputFormat.of(3, 8, 8, false).withResizeFilter(ResizeFilter.NEAREST));
    assertThat(model.withFormat(resumed).fingerprint()).isEqualTo(model.fingerprint());
    assertThat(model.classNames()).containsExactly("blue", "green <b>", "red");
  }
}
