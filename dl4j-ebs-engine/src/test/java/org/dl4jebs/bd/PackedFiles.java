package org.dl4jebs.bd;

import java.io.ByteArrayOutputStream;
import java.io.File;
import java.io.IOException;
import java.net.URI;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.zip.CRC32;
import org.dl4jebs.bd.internal.format.ModelWriter;
import org.dl4jebs.bd.internal.graph.Graph;

/** The bytes of {@code .ebs} files, sound and otherwise. */
final class PackedFiles {
  private PackedFiles() {}

  static byte[] bytes(Graph graph) throws IOException {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    ModelWriter.write(graph, out);
    return out.toByteArray();
  }

  /** Corrects the length and checksum, so that damage reaches the parser. */
  static byte[] resealed(byte[] file) {
    if (file.length >= 24) {
      ByteBuffer buffer =
          ByteBuffer.wrap(file).order(ByteOrder.LITTLE_ENDIAN).putLong(12, file.length);
      CRC32 checksum = new CRC32();
      checksum.update(file, 0, file.length - 4);
      buffer.putInt(file.length - 4, (int) checksum.getValue());
    }
    return file;
  }

  static float[] pixels(int count) {
    float[] pixels = new float[count];
    for (int i = 0; i < count; i++) {
      pixels[i] = i * 37 % 256;
    }
    return pixels;
  }

  /** Runs a class in a new JVM and returns what it printed, or fails if it does. */
  static String runJava(List<String> options, Class<?> main, String... arguments)
      throws IOException, InterruptedException {
    List<String> command = new ArrayList<>();
    command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    command.addAll(options);
    // Only this module's classes and its tests': no DL4J, ND4J or logging.
    command.addAll(
        List.of(
            "-cp", location(BdModel.class) + File.pathSeparator + location(main), main.getName()));
    command.addAll(List.of(arguments));
    Path log = Files.createTempFile("child", ".log");
    Process process =
        new ProcessBuilder(command).redirectErrorStream(true).redirectOutput(log.toFile()).start();
    try {
      boolean ended = process.waitFor(5, TimeUnit.MINUTES);
      String output = Files.readString(log);
      if (!ended || process.exitValue() != 0) {
        throw new AssertionError(
            main.getSimpleName() + (ended ? " failed:\n" : " hung:\n") + output);
      }
      return output;
    } finally {
      process.destroyForcibly();
      Files.delete(log);
    }
  }

  private static Path location(Class<?> type) {
    return Path.of(URI.create(type.getProtectionDomain().getCodeSource().getLocation().toString()));
  }
}
