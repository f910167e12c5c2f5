package org.dl4jebs.compress.internal.pipeline;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;

/** Checks, before any work is done, that results can be written and will destroy nothing. */
public final class Outputs {
  private Outputs() {}

  public static boolean hasExtension(Path file, String extension) {
    return file.toString().toLowerCase(Locale.ROOT).endsWith(extension);
  }

  static void requireZip(Path file) {
    if (!hasExtension(file, ".zip")) {
      throw new IllegalArgumentException(
          "--out "
              + file
              + " must end in .zip. To make another kind of file from that, use 'ebs export'.");
    }
  }

  public static void check(List<Path> outputs, List<Path> inputs, boolean mayReplace)
      throws IOException {
    for (Path output : outputs) {
      if (Files.isDirectory(output)) {
        throw new IOException(
            output + " is a directory, where a file must go. Choose another --out.");
      }
      for (Path input : inputs) {
        if (Files.exists(output) && Files.exists(input) && Files.isSameFile(input, output)) {
          throw new IOException(output + " is an input of this command. Choose another --out.");
        }
      }
      if (Files.exists(output, LinkOption.NOFOLLOW_LINKS) && !mayReplace) {
        throw new IOException(
            output + " already exists. Choose another --out, or add --overwrite.");
      }
      probe(output);
    }
  }

  /** Permissions do not tell of a read-only or full disk; writing does. Nothing is left behind. */
  private static void probe(Path output) throws IOException {
    Path folder = output.toAbsolutePath().getParent();
    while (folder != null && !Files.exists(folder, LinkOption.NOFOLLOW_LINKS)) {
      folder = folder.getParent();
    }
    if (folder == null || !Files.isDirectory(folder)) {
      throw new IOException(
          output
              + " cannot be written, because "
              + folder
              + " is not a directory. Choose another --out.");
    }
    try {
      Path probe = Files.createTempFile(folder, ".ebs-", ".probe");
      try {
        Files.write(probe, new byte[1]);
      } finally {
        Files.delete(probe);
      }
    } catch (IOException e) {
      throw new IOException(
          output
              + " cannot be written, because "
              + folder
              + " is read-only or full. Choose another --out.",
          e);
    }
  }
}
