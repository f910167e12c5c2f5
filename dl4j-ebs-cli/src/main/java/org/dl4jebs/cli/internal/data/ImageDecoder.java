package org.dl4jebs.cli.internal.data;

import java.awt.color.ColorSpace;
import java.awt.image.BufferedImage;
import java.awt.image.ColorModel;
import java.awt.image.IndexColorModel;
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
      return toPlanes(decode(file, header)).upright(header.orientation());
    } catch (IIOException | EOFException | RuntimeException e) {
      // ImageIO's readers answer damaged files with all kinds of unchecked exceptions.
      String detail = e instanceof IIOException ? " (" + e.getMessage() + ")" : "";
      throw new IOException("the image is damaged or cut short" + detail, e);
    }
  }

  /** The JDK's JPEG reader is the faster; TwelveMonkeys' takes CMYK and odd colour profiles. */
  private static BufferedImage decode(byte[] file, ImageHeader header) throws IOException {
    if (header.isCmyk()) {
      return decode(file, reader("jpeg", false));
    }
    try {
      return decode(file, reader(header.format(), true));
    } catch (IIOException | RuntimeException e) {
      if (!header.format().equals("jpeg")) {
        throw e;
      }
      return decode(file, reader("jpeg", false));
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

  /** Reads the stored samples: {@code getRGB} would brighten grey, which it takes for linear. */
  private static Image toPlanes(BufferedImage image) {
    ColorModel model = image.getColorModel();
    int space = model.getColorSpace().getType();
    boolean direct =
        !(model instanceof IndexColorModel)
            && !model.isAlphaPremultiplied()
            && (space == ColorSpace.TYPE_GRAY || space == ColorSpace.TYPE_RGB);
    int channels = direct && space == ColorSpace.TYPE_GRAY ? 1 : 3;
    int height = image.getHeight();
    int width = image.getWidth();
    byte[] planes = new byte[channels * height * width];
    int[] values = new int[width];
    int[] alphas = new int[width];
    for (int y = 0; y < height; y++) {
      if (model.hasAlpha()) {
        readRow(image, y, channels, direct, alphas);
      }
      for (int channel = 0; channel < channels; channel++) {
        readRow(image, y, channel, direct, values);
        for (int x = 0, at = (channel * height + y) * width; x < width; x++) {
          int alpha = model.hasAlpha() ? alphas[x] : 255;
          planes[at + x] = (byte) ((values[x] * alpha + 255 * (255 - alpha) + 127) / 255);
        }
      }
    }
    return new Image(channels, height, width, planes);
  }

  /** One band of one row, scaled to 8 bits. The band after the colours is alpha. */
  private static void readRow(BufferedImage image, int y, int band, boolean direct, int[] row) {
    if (direct) {
      image.getRaster().getSamples(0, y, row.length, 1, band, row);
      int max = (1 << image.getColorModel().getComponentSize(band)) - 1;
      for (int x = 0; max != 255 && x < row.length; x++) {
        row[x] = (row[x] * 255 + max / 2) / max;
      }
    } else {
      image.getRGB(0, y, row.length, 1, row, 0, row.length);
      int shift = band == 3 ? 24 : 16 - 8 * band;
      for (int x = 0; x < row.length; x++) {
        row[x] = (row[x] >>> shift) & 0xff;
      }
    }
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
