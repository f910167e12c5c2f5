package org.dl4jebs.zoo;

import java.io.FileOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.math.BigInteger;
import java.net.HttpURLConnection;
import java.net.URL;
import java.net.URLConnection;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.security.DigestOutputStream;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.UUID;
import java.util.concurrent.CancellationException;
import java.util.function.DoubleConsumer;
import java.util.zip.Adler32;
import java.util.zip.CheckedOutputStream;

/** A file that is fetched once, and is in its place only if it is whole and has its checksum. */
final class Download {
  private static final int CONNECT_MILLIS = 20_000;
  private static final int READ_MILLIS = 120_000;
  private static final long MOST_BYTES = 2L << 30;

  /** Says whether a file is the right one. */
  interface Checksum {
    boolean matches(Path file) throws IOException;
  }

  private Download() {}

  static Checksum sha256(String hex) {
    return file -> {
      try {
        MessageDigest digest = MessageDigest.getInstance("SHA-256");
        Files.copy(file, new DigestOutputStream(OutputStream.nullOutputStream(), digest));
        return new BigInteger(1, digest.digest()).equals(new BigInteger(hex, 16));
      } catch (NoSuchAlgorithmException e) {
        throw new AssertionError("Every JVM has SHA-256", e);
      }
    };
  }

  /** The only kind that DL4J publishes. */
  static Checksum adler32(long value) {
    return file -> {
      Adler32 sum = new Adler32();
      Files.copy(file, new CheckedOutputStream(OutputStream.nullOutputStream(), sum));
      return sum.getValue() == value;
    };
  }

  /**
   * Makes sure of the file. One that is damaged is fetched again.
   *
   * @param mirror a sentence on how to name another server
   */
  static void fetch(
      String url, Path file, Checksum checksum, String mirror, DoubleConsumer progress)
      throws IOException {
    // Not createTempFile, whose owner-only permissions the result would keep.
    Path partial = file.resolveSibling("." + UUID.randomUUID() + ".partial");
    try {
      if (Files.isRegularFile(file) && checksum.matches(file)) {
        return;
      }
      Files.createDirectories(partial.toAbsolutePath().getParent());
      copy(url, partial, progress);
      if (!checksum.matches(partial)) {
        throw new IOException("what came has the wrong checksum");
      }
      Files.move(partial, file, StandardCopyOption.ATOMIC_MOVE);
    } catch (IOException e) {
      stopIfInterrupted();
      throw new IOException(
          String.format(
              "Cannot download %s (%s). Try again, or fetch it on a machine that is online and save"
                  + " it as %s. %s",
              url, e.getClass() == IOException.class ? e.getMessage() : e, file, mirror),
          e);
    } finally {
      if (Files.exists(partial)) {
        Files.delete(partial);
      }
    }
  }

  private static void copy(String url, Path file, DoubleConsumer progress) throws IOException {
    URLConnection connection = new URL(url).openConnection();
    connection.setConnectTimeout(CONNECT_MILLIS);
    connection.setReadTimeout(READ_MILLIS);
    if (connection instanceof HttpURLConnection) {
      int status = ((HttpURLConnection) connection).getResponseCode();
      if (status != HttpURLConnection.HTTP_OK) {
        throw new IOException("the server answered with status " + status);
      }
    }
    long length = connection.getContentLengthLong();
    try (InputStream in = connection.getInputStream();
        OutputStream out = new FileOutputStream(file.toFile())) {
      byte[] buffer = new byte[1 << 16];
      long done = 0;
      for (int count = 0; count >= 0; count = in.read(buffer)) {
        stopIfInterrupted();
        done += count;
        if (Math.max(done, length) > MOST_BYTES) {
          throw new IOException("it is over 2 GB");
        }
        out.write(buffer, 0, count);
        progress.accept(length > 0 ? (double) done / length : 0);
      }
      if (done < length) {
        throw new IOException("the connection was lost");
      }
    }
  }

  private static void stopIfInterrupted() {
    if (Thread.currentThread().isInterrupted()) {
      throw new CancellationException("The download was interrupted");
    }
  }
}
