package org.dl4jebs.compress.internal.data;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import org.dl4jebs.bd.ResizeFilter;
import org.dl4jebs.bd.internal.image.ImageFile;

/** Prints a line for each image file, and needs only the engine. */
final class Checksums {
  private Checksums() {}

  static String of(Path file) {
    try {
      byte[] bytes = Files.readAllBytes(file);
      return file
          + " "
          + Arrays.hashCode(ImageFile.decode(bytes, "", ResizeFilter.ANTIALIASED).planes);
    } catch (IOException e) {
      return file + e.getMessage();
    }
  }

  public static void main(String[] files) {
    for (String file : files) {
      System.out.println(of(Path.of(file)));
    }
  }
}
