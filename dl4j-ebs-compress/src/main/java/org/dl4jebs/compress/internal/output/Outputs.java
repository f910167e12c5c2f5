package org.dl4jebs.compress.internal.output;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import org.dl4jebs.compress.internal.messages.Code;
import org.dl4jebs.compress.internal.messages.Setting;
import org.jspecify.annotations.Nullable;

/** Checks, before any work is done, that results can be written and will destroy nothing. */
public final class Outputs {
  private Outputs() {}

  public static boolean hasExtension(Path file, String extension) {
    return file.toString().toLowerCase(Locale.ROOT).endsWith(extension);
  }

  public static void requireWritable(List<Path> outputs, List<Path> inputs) throws IOException {
    for (Path output : outputs) {
      if (Files.isDirectory(output)) {
        throw unwritable(output, "it is a directory, where a file must go", null);
      }
      if (isAmong(output, inputs)) {
        throw unwritable(output, "it is an input of this command", null);
      }
      probe(output);
    }
  }

  public static void requireAbsent(List<Path> outputs) throws IOException {
    for (Path output : outputs) {
      if (Files.exists(output, LinkOption.NOFOLLOW_LINKS)) {
        throw Code.OUTPUT_EXISTS
            .because(
                "%s already exists. Choose another %s, or add %s.",
                output, Setting.OUT, Setting.OVERWRITE)
            .fileRefusal();
      }
    }
  }

  static boolean isAmong(Path file, List<Path> others) throws IOException {
    for (Path other : others) {
      if (Files.exists(file) && Files.exists(other) && Files.isSameFile(other, file)) {
        return true;
      }
    }
    return false;
  }

  /** Permissions do not tell of a read-only or full disk; writing does. Nothing is left behind. */
  private static void probe(Path output) throws IOException {
    Path folder = output.toAbsolutePath().getParent();
    while (folder != null && !Files.exists(folder, LinkOption.NOFOLLOW_LINKS)) {
      folder = folder.getParent();
    }
    if (folder == null || !Files.isDirectory(folder)) {
      throw unwritable(output, folder + " is not a directory", null);
    }
    try {
      Path probe = Files.createTempFile(folder, ".ebs-", ".probe");
      try {
        Files.write(probe, new byte[1]);
      } finally {
        Files.delete(probe);
      }
    } catch (IOException e) {
      throw unwritable(output, folder + " is read-only or full", e);
    }
  }

  private static IOException unwritable(Path output, String why, @Nullable IOException cause) {
    return Code.OUTPUT_UNWRITABLE
        .because("%s cannot be written, because %s. Choose another %s.", output, why, Setting.OUT)
        .as(IOException::new, cause);
  }
}
