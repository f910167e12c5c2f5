package org.dl4jebs.bd.internal.image;

import java.io.ByteArrayInputStream;
import java.io.EOFException;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import javax.imageio.IIOException;
import javax.imageio.ImageReadParam;
import javax.imageio.ImageReader;
import javax.imageio.spi.IIORegistry;
import javax.imageio.spi.ImageReaderSpi;
import javax.imageio.stream.ImageInputStream;
import javax.imageio.stream.MemoryCacheImageInputStream;
import org.dl4jebs.bd.ResizeFilter;
import org.dl4jebs.bd.internal.image.BufferedImages.Inks;

/**
 * Decodes with the JDK's own readers, so that the pixels do not depend on which ImageIO plugins are
 * installed. A plugin gets only what the JDK refuses. A failure's message gives the cause alone.
 */
final class ImageDecoder {
  private static final int MAX_SIDE = 32_768;
  private static final long MAX_PIXELS = 250_000_000;

  /** Larger pictures are thinned as they are read, so that memory does not follow their size. */
  private static final double MAX_AVERAGED_PIXELS = 4_000_000;

  /** The same for filters that pick single pixels, and would pick others from a thinned picture. */
  private static final double MAX_SAMPLED_PIXELS = 1 << 24;

  private static final List<ImageReaderSpi> READERS = installedReaders();

  private final byte[] file;
  private final ImageHeader header;
  private final boolean antialiased;

  private ImageDecoder(byte[] file, ResizeFilter filter) throws IOException {
    this.file = file;
    header = ImageHeader.of(file);
    antialiased = filter == ResizeFilter.ANTIALIASED;
  }

  static Image decode(byte[] file, ResizeFilter filter) throws IOException {
    ImageDecoder decoder = new ImageDecoder(file, filter);
    try {
      return decoder.withAnyReader().upright(decoder.header.orientation());
    } catch (IIOException | EOFException | RuntimeException e) {
      // ImageIO's readers answer damaged files with all kinds of unchecked exceptions.
      String detail = e instanceof IIOException ? " (" + e.getMessage() + ")" : "";
      throw new IOException("the image is damaged or cut short" + detail, e);
    }
  }

  private Image withAnyReader() throws IOException {
    Optional<ImageReaderSpi> own = reader(true);
    Optional<ImageReaderSpi> plugin = reader(false);
    if (own.isEmpty()) {
      if (plugin.isEmpty()) {
        throw new IOException(
            "it is in the WebP format, which the JDK cannot decode; save it as JPEG or PNG, or add"
                + " com.twelvemonkeys.imageio:imageio-webp to the class path");
      }
      return read(file, plugin.get());
    }
    try {
      return withJdkReader(own.get());
    } catch (IIOException | RuntimeException e) {
      if (plugin.isEmpty() || header.isCmyk()) {
        throw e;
      }
      return read(file, plugin.get());
    }
  }

  /** The loaders of Keras and DataVec pass over a colour profile, and so do their filters here. */
  private Image withJdkReader(ImageReaderSpi provider) throws IOException {
    byte[] plain = header.withoutProfile();
    if (antialiased && plain.length < file.length && !header.isCmyk()) {
      try {
        return read(file, provider);
      } catch (IIOException | RuntimeException e) {
        return read(plain, provider); // The profile may be all that is damaged.
      }
    }
    return read(plain, provider);
  }

  private Image read(byte[] bytes, ImageReaderSpi provider) throws IOException {
    ImageReader reader = provider.createReaderInstance();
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
    try (ImageInputStream in = new MemoryCacheImageInputStream(new ByteArrayInputStream(bytes))) {
      reader.setInput(in, false, true);
      int step = samplingStep(reader.getWidth(0), reader.getHeight(0));
      ImageReadParam thinning = reader.getDefaultReadParam();
      thinning.setSourceSubsampling(step, step, 0, 0);
      // Each JDK refuses four inks or colours them in its own way, but all give the stored bands.
      Image image =
          header.isCmyk()
              ? BufferedImages.ofInks(
                  reader.readRaster(0, thinning), header.isYcck() ? Inks.YCCK : Inks.INVERTED_CMYK)
              : BufferedImages.toPlanes(reader.read(0, thinning));
      if (!losses.isEmpty()) {
        throw new IOException("the image is cut short");
      }
      return image;
    } finally {
      reader.dispose();
    }
  }

  private int samplingStep(int width, int height) throws IOException {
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
    double most = antialiased ? MAX_AVERAGED_PIXELS : MAX_SAMPLED_PIXELS;
    return (int) Math.ceil(Math.sqrt(pixels / most));
  }

  private Optional<ImageReaderSpi> reader(boolean fromJdk) {
    return READERS.stream()
        .filter(provider -> List.of(provider.getFormatNames()).contains(header.format()))
        .filter(provider -> provider.getClass().getName().startsWith("com.sun.imageio.") == fromJdk)
        .findFirst();
  }

  private static List<ImageReaderSpi> installedReaders() {
    List<ImageReaderSpi> readers = new ArrayList<>();
    IIORegistry.getDefaultInstance()
        .getServiceProviders(ImageReaderSpi.class, true)
        .forEachRemaining(readers::add);
    return List.copyOf(readers);
  }
}
