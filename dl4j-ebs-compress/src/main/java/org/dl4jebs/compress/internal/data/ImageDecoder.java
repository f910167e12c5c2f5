package org.dl4jebs.compress.internal.data;

import java.awt.image.BufferedImage;
import java.io.ByteArrayInputStream;
import java.io.EOFException;
import java.io.IOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Locale;
import javax.imageio.IIOException;
import javax.imageio.ImageReadParam;
import javax.imageio.ImageReader;
import javax.imageio.spi.IIORegistry;
import javax.imageio.spi.ImageReaderSpi;
import javax.imageio.stream.ImageInputStream;
import javax.imageio.stream.MemoryCacheImageInputStream;
import org.dl4jebs.bd.internal.image.BufferedImages;
import org.dl4jebs.bd.internal.image.Image;

/** Reads an image file as a viewer would show it: upright, in 8 bits, over a white background. */
final class ImageDecoder {
  private static final long MAX_FILE_BYTES = 128L << 20;
  private static final int MAX_SIDE = 32_768;
  private static final long MAX_PIXELS = 250_000_000;

  /** Larger pictures are thinned as they are read, so that memory does not follow their size. */
  private static final double MAX_DECODED_PIXELS = 4_000_000;

  private static final List<ImageReaderSpi> READERS = installedReaders();

  private ImageDecoder() {}

  /** Decodes a file. A failure's message gives the cause alone, without the file's name. */
  static Image read(Path file) throws IOException {
    if (!Files.isRegularFile(file)) {
      throw new IOException(Files.exists(file) ? "it is not a file" : "there is no such file");
    }
    if (Files.size(file) > MAX_FILE_BYTES) {
      throw new IOException("the file is over the limit of " + (MAX_FILE_BYTES >> 20) + " MB");
    }
    try {
      return decode(Files.readAllBytes(file));
    } catch (AccessDeniedException e) {
      throw new IOException("permission to read it is denied", e);
    }
  }

  static Image decode(byte[] file) throws IOException {
    ImageHeader header = ImageHeader.of(file);
    try {
      return BufferedImages.toPlanes(decode(file, header)).upright(header.orientation());
    } catch (IIOException | EOFException | RuntimeException e) {
      // ImageIO's readers answer damaged files with all kinds of unchecked exceptions.
      String detail = e instanceof IIOException ? " (" + e.getMessage() + ")" : "";
      throw new IOException("the image is damaged or cut short" + detail, e);
    }
  }

  /**
   * The JDK's readers are the faster; TwelveMonkeys' take TIFF, WebP, CMYK and odd colour profiles.
   */
  private static BufferedImage decode(byte[] file, ImageHeader header) throws IOException {
    if (header.isCmyk() || List.of("tiff", "webp").contains(header.format())) {
      return decode(file, reader(header.format(), false));
    }
    try {
      return decode(file, reader(header.format(), true));
    } catch (IIOException | RuntimeException e) {
      if (!header.format().equals("jpeg")) {
        throw e;
      }
      return decode(file, reader(header.format(), false));
    }
  }

  private static BufferedImage decode(byte[] file, ImageReader reader) throws IOException {
    List<String> losses = new ArrayList<>();
    // A JPEG that ends early is only a warning to ImageIO, which paints the rest grey.
    reader.addIIOReadWarningListener(
        (source, warning) -> {
          String text = warning.toLowerCase(Locale.ROOT);
          if (text.contains("premature end") || text.contains("truncated")) {
            losses.add(warning);
            source.abort();
          }
        });
    try (ImageInputStream in = new MemoryCacheImageInputStream(new ByteArrayInputStream(file))) {
      reader.setInput(in, false, true);
      int step = samplingStep(reader.getWidth(0), reader.getHeight(0));
      ImageReadParam thinning = reader.getDefaultReadParam();
      thinning.setSourceSubsampling(step, step, 0, 0);
      BufferedImage image = reader.read(0, thinning);
      if (!losses.isEmpty()) {
        throw new IOException("the image is cut short");
      }
      return image;
    } finally {
      reader.dispose();
    }
  }

  private static int samplingStep(int width, int height) throws IOException {
    long pixels = (long) width * height;
    if (Math.min(width, height) < 1 || Math.max(width, height) > MAX_SIDE || pixels > MAX_PIXELS) {
      throw new IOException(
          String.format(
              Locale.ROOT,
              "it claims %dx%d pixels, and the limits are %,d a side and %,d in all",
              width,
              height,
              MAX_SIDE,
              MAX_PIXELS));
    }
    return (int) Math.ceil(Math.sqrt(pixels / MAX_DECODED_PIXELS));
  }

  private static ImageReader reader(String format, boolean fromJdk) throws IOException {
    for (ImageReaderSpi provider : READERS) {
      if (List.of(provider.getFormatNames()).contains(format)
          && provider.getClass().getName().startsWith("com.sun.") == fromJdk) {
        return provider.createReaderInstance();
      }
    }
    throw new IOException("no reader for this kind of " + format + " image is installed");
  }

  private static List<ImageReaderSpi> installedReaders() {
    List<ImageReaderSpi> readers = new ArrayList<>();
    Iterator<ImageReaderSpi> providers =
        IIORegistry.getDefaultInstance().getServiceProviders(ImageReaderSpi.class, true);
    providers.forEachRemaining(readers::add);
    return List.copyOf(readers);
  }
}
