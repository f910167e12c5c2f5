package org.dl4jebs.importer;

import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.zip.ZipFile;
import org.dl4jebs.importer.internal.onnx.OnnxReader;

/** The kinds of file that people bring, told apart by their content. */
enum FileKind {
  ONNX("an ONNX model."),
  KERAS("a Keras model."),
  PYTORCH(
      "a PyTorch file, which only Python can open. Build the model there, load the file into it,"
          + " and export it: torch.onnx.export(model.eval(), (torch.zeros(1, 3, 224, 224),),"
          + " 'model.onnx'), with your images' size."),
  TORCHSCRIPT(
      "a TorchScript model. Export it in Python: torch.onnx.export(torch.jit.load(path).eval(),"
          + " (torch.zeros(1, 3, 224, 224),), 'model.onnx', dynamo=False), with your images' size."),
  WEIGHTS(
      "a file of weights with no network. Load them into their model, and export that with"
          + " torch.onnx.export(model.eval(), (torch.zeros(1, 3, 224, 224),), 'model.onnx') or"
          + " save it with Keras's model.save('model.keras')."),
  SAVED_MODEL(
      "a TensorFlow SavedModel. Convert its folder: python -m tf2onnx.convert --saved-model FOLDER"
          + " --output model.onnx"),
  TENSORFLOW_GRAPH(
      "a TensorFlow graph. Convert it: python -m tf2onnx.convert --graphdef FILE --inputs NAME:0"
          + " --outputs NAME:0 --output model.onnx"),
  TFLITE(
      "a TensorFlow Lite model. If it is not quantized, convert it: python -m tf2onnx.convert"
          + " --tflite FILE --output model.onnx"),
  DAMAGED_HDF5(
      "not an HDF5 file, or is damaged. Get it again, or save it with model.save('model.h5')."),
  UNKNOWN("not an ONNX model or a Keras .keras or .h5 file.");

  private static final int HEAD_BYTES = 16;

  private static final Map<String, FileKind> BY_EXTENSION =
      Map.of(
          "onnx", ONNX,
          "keras", KERAS,
          "h5", DAMAGED_HDF5,
          "hdf5", DAMAGED_HDF5,
          "pt", PYTORCH,
          "pth", PYTORCH,
          "safetensors", WEIGHTS,
          "pb", TENSORFLOW_GRAPH);

  /** What follows "The file is". */
  final String description;

  FileKind(String description) {
    this.description = description;
  }

  static FileKind of(Path file) throws IOException {
    if (!Files.isRegularFile(file)) {
      return Files.exists(file.resolve("saved_model.pb"))
          ? SAVED_MODEL
          : Files.exists(file.resolve("model.weights.h5")) ? KERAS : UNKNOWN;
    }
    byte[] bytes;
    try (InputStream in = Files.newInputStream(file)) {
      bytes = in.readNBytes(HEAD_BYTES);
    }
    String head = new String(bytes, StandardCharsets.ISO_8859_1);
    String name = String.valueOf(file.getFileName()).toLowerCase(Locale.ROOT);
    FileKind named = BY_EXTENSION.getOrDefault(name.substring(name.lastIndexOf('.') + 1), UNKNOWN);
    if (head.startsWith("\u0089HDF")) {
      return KERAS;
    } else if (head.startsWith("PK")) {
      return ofZip(file).orElse(named == KERAS || named == PYTORCH ? named : UNKNOWN);
    } else if (head.startsWith("TFL3", 4)) {
      return TFLITE;
    } else if (head.startsWith("\u0080\u0002\u008a\nl")) {
      return PYTORCH;
    } else if (head.startsWith("\0\0\0\0{\"", 4)) {
      return WEIGHTS;
    } else if (name.equals("saved_model.pb")) {
      return SAVED_MODEL;
    }
    return OnnxReader.startsLikeOnnx(bytes) ? ONNX : named;
  }

  /** Nothing if the zip does not open. */
  private static Optional<FileKind> ofZip(Path file) {
    try (ZipFile zip = new ZipFile(file.toFile())) {
      if (zip.getEntry("config.json") != null) {
        return Optional.of(KERAS);
      } else if (zip.stream().anyMatch(entry -> entry.getName().endsWith("/constants.pkl"))) {
        return Optional.of(TORCHSCRIPT);
      }
      return Optional.of(
          zip.stream().anyMatch(entry -> entry.getName().matches(".*(data\\.pkl|/archive_format)"))
              ? PYTORCH
              : UNKNOWN);
    } catch (IOException | IllegalArgumentException e) {
      return Optional.empty();
    }
  }
}
