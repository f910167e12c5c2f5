package org.dl4jebs.bd.internal.image;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import org.dl4jebs.bd.ImageFormatException;
import org.dl4jebs.bd.ResizeFilter;

/** Reads image files within a limit. It loads on a JDK that lacks ImageIO, in order to say so. */
public final class ImageFile {
  /** What messages call an image that came as bytes. */
  public static final String UNNAMED = "The image";

  private static final int MAX_BYTES = 128 << 20;
  private static final boolean HAS_IMAGE_IO =
      ModuleLayer.boot().findModule("java.desktop").isPresent();

  private ImageFile() {}

  public static byte[] read(Path file) throws IOException {
    if (Files.isDirectory(file)) {
      throw new ImageFormatException(file.toString(), "it is a directory");
    }
    checkSize(Files.size(file), file.toString());
    try (InputStream in = Files.newInputStream(file)) {
      return read(in);
    }
  }

  /** Stops one byte past the limit, which {@link #decode} then refuses. */
  public static byte[] read(InputStream stream) throws IOException {
    return stream.readNBytes(MAX_BYTES + 1);
  }

  /** The picture in a file, upright, in 8 bits and over white, for scaling by that filter. */
  public static Image decode(byte[] file, String name, ResizeFilter filter)
      throws ImageFormatException {
    checkSize(file.length, name);
    if (!HAS_IMAGE_IO) {
      throw new IllegalStateException(
          "Decoding an image needs the JDK's module java.desktop. Add it to the runtime, or"
              + " give the model an array of pixels.");
    }
    try {
      return ImageDecoder.decode(file, filter);
    } catch (IOException e) {
      ImageFormatException refusal = new ImageFormatException(name, String.valueOf(e.getMessage()));
      refusal.initCause(e);
      throw refusal;
    }
  }

  private static void checkSize(long bytes, String name) throws ImageFormatException {
    if (bytes > MAX_BYTES) {
      throw new ImageFormatException(
          name, "the file is over the limit of " + (MAX_BYTES >> 20) + " MB");
    }
  }
}
