package org.dl4jebs.bd.internal.image;

import java.awt.color.ColorSpace;
import java.awt.image.BufferedImage;
import java.awt.image.ColorModel;
import java.awt.image.IndexColorModel;

/** Takes the pixels out of the JDK's images, as a viewer would show them over white. */
public final class BufferedImages {
  private BufferedImages() {}

  /** Reads the stored samples: {@code getRGB} would brighten grey, which it takes for linear. */
  public static Image toPlanes(BufferedImage image) {
    ColorModel model = image.getColorModel();
    int space = model.getColorSpace().getType();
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
