package org.dl4jebs.importer;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Stream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipInputStream;

/** The cases that {@code build-support/frameworks/onnx_fixtures.py} wrote. */
final class OnnxCases {
  private OnnxCases() {}

  /** Each file's content by its name. */
  static Map<String, byte[]> files() throws IOException {
    Map<String, byte[]> files = new TreeMap<>();
    try (ZipInputStream zip =
        new ZipInputStream(OnnxCases.class.getResourceAsStream("/onnx/cases.zip"))) {
      for (ZipEntry entry = zip.getNextEntry(); entry != null; entry = zip.getNextEntry()) {
        files.put(entry.getName(), zip.readAllBytes());
      }
    }
    return files;
  }

  /** The names of the cases that have a file with this ending. */
  static Stream<String> having(String ending) throws IOException {
    return files().keySet().stream()
        .filter(name -> name.endsWith(ending))
        .map(name -> name.replace(ending, ""));
  }

  static void unpack(Path folder) throws IOException {
    for (Map.Entry<String, byte[]> file : files().entrySet()) {
      Files.write(folder.resolve(file.getKey()), file.getValue());
    }
  }
}
