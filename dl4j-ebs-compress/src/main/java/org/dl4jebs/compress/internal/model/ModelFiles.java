package org.dl4jebs.compress.internal.model;

import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import org.dl4jebs.importer.ImportOptions;
import org.dl4jebs.importer.ModelImport;

/** Tells a model file's format by its content, and names those that cannot be read. */
final class ModelFiles {
  private static final String TAKEN = "a DL4J zip, an ONNX model or a Keras file";
  private static final String FROM_SOURCE =
      "Give the model that it was made from, as " + TAKEN + ".";
  private static final int HEAD_BYTES = 16;

  private static final Map<String, String> BY_EXTENSION =
      Map.of(
          "caffemodel",
          "a Caffe model. Give the network as " + TAKEN + ".",
          "fb",
          "a SameDiff graph, which has no layers to convert. Give a MultiLayerNetwork or"
              + " ComputationGraph saved with ModelSerializer.",
          "mlmodel",
          "a Core ML model. " + FROM_SOURCE);

  private ModelFiles() {}

  /** The options are for an ONNX or Keras file. */
  static StoredModel read(Path file, ImportOptions options) throws IOException {
    Optional<String> other = Files.isRegularFile(file) ? otherFormat(file) : Optional.empty();
    if (other.isPresent()) {
      throw new IOException(file + " is " + other.get());
    } else if (ModelImport.recognizes(file)) {
      return ImportedFile.read(file, options);
    } else if (!Files.isRegularFile(file)) {
      throw new IOException(
          file
              + (Files.exists(file) ? " is not a file." : " does not exist.")
              + " Give "
              + TAKEN
              + ", or zoo:NAME.");
    }
    return ModelZip.read(file);
  }

  private static Optional<String> otherFormat(Path file) throws IOException {
    String head;
    try (InputStream in = Files.newInputStream(file)) {
      head = new String(in.readNBytes(HEAD_BYTES), StandardCharsets.ISO_8859_1);
    }
    if (head.startsWith("\u0089EBS")) {
      return Optional.of(
          "a packed model, which can only be run. Give the .zip that it was made from.");
    } else if (head.startsWith("version https://")) {
      return Optional.of("a Git LFS pointer, and not the model itself. Run git lfs pull.");
    } else if (head.startsWith("\u001f\u008b")) {
      return Optional.of("compressed with gzip. Unpack it first.");
    } else if (head.matches("(?s)\\s*\\{[^\\x00]*")) {
      return Optional.of(
          "JSON, and not a whole model. Give the network together with its weights, as "
              + TAKEN
              + ".");
    }
    String name = String.valueOf(file.getFileName()).toLowerCase(Locale.ROOT);
    return head.startsWith("PK")
        ? Optional.empty()
        : Optional.ofNullable(BY_EXTENSION.get(name.substring(name.lastIndexOf('.') + 1)));
  }
}
