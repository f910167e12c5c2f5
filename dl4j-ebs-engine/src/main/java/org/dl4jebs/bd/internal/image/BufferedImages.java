package org.dl4jebs.bd.internal.image;

import java.awt.color.ColorSpace;
import java.awt.image.BufferedImage;
import java.awt.image.ColorModel;
import java.awt.image.IndexColorModel;
import java.awt.image.Raster;

/** Takes the pixels out of the JDK's images, as a viewer would show them over white. */
public final class BufferedImages {
  private static final int INKS = 4;

  /** How four bands stand for inks. */
  enum Inks {
    CMYK,
    /** As JPEG files have them: 255 is no ink. */
    INVERTED_CMYK,
    /** The same, with the first three as luma and chroma. */
    YCCK
  }

  private BufferedImages() {}

  /** Reads the stored samples: {@code getRGB} would brighten grey, which it takes for linear. */
  public static Image toPlanes(BufferedImage image) {
    ColorModel model = image.getColorModel();
    int space = model.getColorSpace().getType();
    if (space == ColorSpace.TYPE_CMYK && model.getPixelSize() == INKS * Byte.SIZE) {
      return ofInks(image.getRaster(), Inks.CMYK);
    }
    boolean direct =
        !(model instanceof IndexColorModel)
            && !model.isAlphaPremultiplied()
            && model.getPixelSize() <= Short.SIZE * model.getNumComponents()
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

  /** Each ink takes its share of the light, as in Pillow, OpenCV and TensorFlow. */
  static Image ofInks(Raster raster, Inks inks) {
    int height = raster.getHeight();
    int width = raster.getWidth();
    byte[] planes = new byte[3 * height * width];
    int[] row = new int[INKS * width];
    for (int y = 0; y < height; y++) {
      raster.getPixels(0, y, width, 1, row);
      for (int x = 0; x < width; x++) {
        int at = INKS * x;
        int white = inks == Inks.CMYK ? 255 - row[at + 3] : row[at + 3];
        for (int channel = 0; channel < 3; channel++) {
          int stored = inks == Inks.YCCK ? fromLuma(row, at, channel) : row[at + channel];
          int light = inks == Inks.INVERTED_CMYK ? stored : 255 - stored;
          planes[(channel * height + y) * width + x] = (byte) ((light * white + 127) / 255);
        }
      }
    }
    return new Image(3, height, width, planes);
  }

  /** One of the three values that JPEG's luma and two chromas at {@code at} stand for. */
  private static int fromLuma(int[] row, int at, int channel) {
    int blue = row[at + 1] - 128;
    int red = row[at + 2] - 128;
    double offset =
        channel == 0 ? 1.402 * red : channel == 1 ? -0.34414 * blue - 0.71414 * red : 1.772 * blue;
    return (int) Math.max(0, Math.min(255, Math.round(row[at] + offset)));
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
}
