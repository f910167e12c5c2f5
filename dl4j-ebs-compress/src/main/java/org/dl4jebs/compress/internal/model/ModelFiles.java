package org.dl4jebs.compress.internal.model;

import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.zip.ZipFile;

/** Tells a model file's format by its content, and names those that cannot be read. */
final class ModelFiles {
  private static final String TAKEN = "a DL4J zip or a Keras .h5 file";
  private static final String REBUILD =
      "DL4J's importer for that makes no trainable layers, so rebuild the network in DL4J or Keras"
          + " 2 and give "
          + TAKEN
          + ".";
  private static final String RESAVE =
      "Load it in Keras 2 (the tf_keras package) and save it with model.save('model.h5').";
  private static final String FROM_SOURCE =
      "Give the model that it was made from, as " + TAKEN + ".";
  private static final String PYTORCH =
      "a PyTorch file. Rebuild the network in DL4J or Keras 2, copy its weights, and give "
          + TAKEN
          + ".";
  private static final int HEAD_BYTES = 16;

  private static final Map<String, String> BY_EXTENSION =
      Map.of(
          "onnx",
          "an ONNX model. " + REBUILD,
          "pb",
          "a TensorFlow graph. If it came from Keras, save that model with model.save('model.h5').",
          "pt",
          PYTORCH,
          "pth",
          PYTORCH,
          "safetensors",
          "a file of weights with no network. Load them into their Keras 2 model and save it with"
              + " model.save('model.h5').",
          "caffemodel",
          "a Caffe model. Rebuild the network in DL4J or Keras 2, copy its weights, and give "
              + TAKEN
              + ".",
          "fb",
          "a SameDiff graph, which has no layers to convert. Give a MultiLayerNetwork or"
              + " ComputationGraph saved with ModelSerializer.",
          "mlmodel",
          "a Core ML model. " + FROM_SOURCE);

  private ModelFiles() {}

  static StoredModel read(Path file) throws IOException {
    if (!Files.isRegularFile(file)) {
      throw new IOException(
          Files.exists(file.resolve("saved_model.pb"))
              ? file + " is a TensorFlow SavedModel. " + RESAVE
              : file
                  + (Files.exists(file) ? " is not a file." : " does not exist.")
                  + " Give "
                  + TAKEN
                  + ", or zoo:NAME.");
    }
    String head;
    try (InputStream in = Files.newInputStream(file)) {
      head = new String(in.readNBytes(HEAD_BYTES), StandardCharsets.ISO_8859_1);
    }
    if (head.startsWith("\u0089HDF")) {
      return KerasFile.read(file);
    }
    Optional<String> other = head.startsWith("PK") ? otherZip(file) : otherFormat(file, head);
    if (other.isPresent()) {
      throw new IOException(file + " is " + other.get());
    }
    return ModelZip.read(file);
  }

  private static Optional<String> otherZip(Path file) {
    try (ZipFile zip = new ZipFile(file.toFile())) {
      if (zip.getEntry("model.weights.h5") != null) {
        return Optional.of("in the .keras format, which DL4J cannot import. " + RESAVE);
      }
      return zip.stream().anyMatch(entry -> entry.getName().endsWith("data.pkl"))
          ? Optional.of(PYTORCH)
          : Optional.empty();
    } catch (IOException | IllegalArgumentException e) {
      return Optional.empty(); // Reading it as a DL4J model says what is wrong.
    }
  }

  private static Optional<String> otherFormat(Path file, String head) {
    if (head.startsWith("\u0089EBS")) {
      return Optional.of(
          "a packed model, which can only be run. Give the .zip that it was made from.");
    } else if (head.startsWith("TFL3", 4)) {
      return Optional.of("a TensorFlow Lite model. " + FROM_SOURCE);
    } else if (head.startsWith("version https://")) {
      return Optional.of("a Git LFS pointer, and not the model itself. Run git lfs pull.");
    } else if (head.startsWith("\u001f\u008b")) {
      return Optional.of("compressed with gzip. Unpack it first.");
    } else if (head.strip().startsWith("{")) {
      return Optional.of(
          "JSON, and not a zip or a Keras file. Give the network together with its weights, as "
              + TAKEN
              + ".");
    }
    String name = String.valueOf(file.getFileName()).toLowerCase(Locale.ROOT);
    String extension = name.substring(name.lastIndexOf('.') + 1);
    return List.of("h5", "hdf5").contains(extension)
        ? Optional.of(
            "not an HDF5 file, or is damaged. Get it again, or save it with"
                + " model.save('model.h5').")
        : Optional.ofNullable(BY_EXTENSION.get(extension));
  }
}
