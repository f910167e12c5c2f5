package org.dl4jebs.compress.internal.data;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;

/** Files in the system's temporary folder. */
public final class TemporaryFiles {
  private TemporaryFiles() {}

  /** The caller deletes it. */
  public static Path create(String suffix) throws IOException {
    try {
      return Files.createTempFile("ebs-", suffix);
    } catch (IOException e) {
      throw unwritable(e);
    }
  }

  /** The caller deletes it. */
  public static Path createFolder() throws IOException {
    try {
      return Files.createTempDirectory("ebs-");
    } catch (IOException e) {
      throw unwritable(e);
    }
  }

  static IOException unwritable(IOException cause) {
    return new IOException(
        "The temporary folder "
            + System.getProperty("java.io.tmpdir")
            + " is read-only, missing or full. Name another with the JVM option"
            + " -Djava.io.tmpdir=DIR.",
        cause);
  }
}
