package org.dl4jebs.importer;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.stream.Stream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipInputStream;
import java.util.zip.ZipOutputStream;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.shade.jackson.databind.ObjectMapper;
import org.nd4j.shade.jackson.databind.node.ObjectNode;

/** The cases that {@code build-support/frameworks/keras_fixtures.py} wrote, and edited copies. */
final class KerasCases {
  static final ObjectMapper JSON = new ObjectMapper();

  /** Each file's content by its name. */
  static final Map<String, byte[]> FILES =
      unzip(KerasCases.class.getResourceAsStream("/keras/cases.zip"));

  private KerasCases() {}

  static Map<String, byte[]> unzip(InputStream archive) {
    Map<String, byte[]> files = new TreeMap<>();
    try (ZipInputStream zip = new ZipInputStream(archive)) {
      for (ZipEntry entry = zip.getNextEntry(); entry != null; entry = zip.getNextEntry()) {
        files.put(entry.getName(), zip.readAllBytes());
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return files;
  }

  static byte[] zip(Map<String, byte[]> files) throws IOException {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    try (ZipOutputStream zip = new ZipOutputStream(bytes)) {
      zip.setLevel(1);
      for (Map.Entry<String, byte[]> file : files.entrySet()) {
        zip.putNextEntry(new ZipEntry(file.getKey()));
        zip.write(file.getValue());
      }
    }
    return bytes.toByteArray();
  }

  /** The names of the model files. */
  static Stream<String> models() {
    return FILES.keySet().stream().filter(name -> name.matches(".*\\.(keras|h5)"));
  }

  /** What a model's case has under another extension, or null. */
  static byte[] beside(String model, String extension) {
    return FILES.get(model.replaceFirst("\\w+$", extension));
  }

  static INDArray array(String model, String name) {
    return Nd4j.createNpyFromByteArray(beside(model, name + ".npy"));
  }

  /** The parts of a {@code .keras} file. */
  static Map<String, byte[]> parts(String model) {
    return unzip(new ByteArrayInputStream(FILES.get(model)));
  }

  /** A {@code .keras} file with a changed description. */
  static byte[] edited(String model, Consumer<ObjectNode> change) throws IOException {
    Map<String, byte[]> parts = parts(model);
    ObjectNode description = (ObjectNode) JSON.readTree(parts.get("config.json"));
    change.accept(description);
    parts.put("config.json", JSON.writeValueAsBytes(description));
    return zip(parts);
  }
}
