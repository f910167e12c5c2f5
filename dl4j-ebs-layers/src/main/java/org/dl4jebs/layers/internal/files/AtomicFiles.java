package org.dl4jebs.layers.internal.files;

import static java.util.Objects.requireNonNull;

import java.io.BufferedOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.channels.FileChannel;
import java.nio.charset.StandardCharsets;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.util.UUID;
import java.util.concurrent.locks.LockSupport;

/** Writes a file so that a crash or a full disk leaves either the old one or the whole new one. */
public final class AtomicFiles {
  /** Produces a file's bytes. It may close the stream. */
  @FunctionalInterface
  public interface Content {
    void writeTo(OutputStream out) throws IOException;
  }

  private static final int ATTEMPTS = 10;
  private static final long FIRST_WAIT_NANOS = 5_000_000;

  private AtomicFiles() {}

  /** Creates missing parent folders, and replaces an existing file. */
  public static void write(Path target, Content content) throws IOException {
    Path file = target.toAbsolutePath();
    if (Files.isDirectory(file)) {
      throw new IOException(target + " is a folder: give the name of a file to write");
    }
    Path folder = requireNonNull(file.getParent());
    if (!Files.isDirectory(folder)) {
      Files.createDirectories(folder);
    }
    // Not createTempFile, whose owner-only permissions the result would keep.
    Path partial = folder.resolve("." + file.getFileName() + "." + UUID.randomUUID() + ".partial");
    try {
      try (OutputStream out = new BufferedOutputStream(Files.newOutputStream(partial))) {
        content.writeTo(out);
      }
      try (FileChannel channel = FileChannel.open(partial, StandardOpenOption.WRITE)) {
        channel.force(true);
      }
      replace(partial, file);
    } finally {
      Files.deleteIfExists(partial);
    }
  }

  /** Windows refuses while a virus scanner or a viewer has either file open, which soon passes. */
  public static void replace(Path partial, Path file) throws IOException {
    for (int attempt = 1; ; attempt++) {
      try {
        Files.move(
            partial, file, StandardCopyOption.ATOMIC_MOVE, StandardCopyOption.REPLACE_EXISTING);
        return;
      } catch (FileSystemException e) {
        if (attempt == ATTEMPTS || e instanceof NoSuchFileException) {
          throw e;
        }
        LockSupport.parkNanos(FIRST_WAIT_NANOS << (attempt - 1));
      }
    }
  }

  public static void writeText(Path target, String text) throws IOException {
    write(target, out -> out.write(text.getBytes(StandardCharsets.UTF_8)));
  }
}
