package org.dl4jebs.compress.internal.jobs;

import java.awt.Color;
import java.awt.image.BufferedImage;
import java.awt.image.DataBuffer;
import java.awt.image.IndexColorModel;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import javax.imageio.ImageIO;
import javax.imageio.stream.ImageOutputStream;
import javax.imageio.stream.MemoryCacheImageOutputStream;
import org.dl4jebs.bd.internal.image.ClassScores;
import org.dl4jebs.compress.internal.model.Output;

/** What a map decides at each position: one class of many, or yes or no for each channel. */
final class Masks {
  private static final int PALETTE = 256;

  /** Steps of the golden angle keep the hues of nearby classes apart. */
  private static final float HUE_STEP = 0.381966f;

  private final Output form;
  private final boolean separate;

  /** One of class numbers, or one of zeros and ones for each channel. */
  private final int[][] planes;

  /** The values are a row of channels for each position. */
  Masks(Output form, float[] rows, boolean separate) {
    this.form = form;
    this.separate = separate;
    int channels = form.channels();
    float threshold = form.isProbabilities() ? 0.5f : 0;
    planes = new int[separate ? channels : 1][rows.length / channels];
    for (int plane = 0; plane < planes.length; plane++) {
      int channel = plane;
      Arrays.setAll(
          planes[plane],
          at ->
              isBinary()
                  ? (rows[at * channels + channel] > threshold ? 1 : 0)
                  : ClassScores.best(rows, at * channels, channels));
    }
  }

  private boolean isBinary() {
    return separate || form.channels() == 1;
  }

  /** The share of the positions that each class has. */
  float[] shares() {
    float[] shares = new float[form.classCount()];
    for (int plane = 0; plane < planes.length; plane++) {
      for (int value : planes[plane]) {
        shares[separate ? plane : value] += separate ? value : 1;
      }
    }
    for (int i = 0; i < shares.length; i++) {
      shares[i] /= planes[0].length;
    }
    return shares;
  }

  /** A file for each plane: white on black, or class numbers that a palette makes visible. */
  List<byte[]> toPngs() throws IOException {
    List<byte[]> files = new ArrayList<>();
    for (int[] plane : planes) {
      BufferedImage image = blank(form.width(), plane.length / form.width());
      int[] pixels = isBinary() ? Arrays.stream(plane).map(value -> 255 * value).toArray() : plane;
      image.getRaster().setPixels(0, 0, image.getWidth(), image.getHeight(), pixels);
      ByteArrayOutputStream bytes = new ByteArrayOutputStream();
      try (ImageOutputStream out = new MemoryCacheImageOutputStream(bytes)) {
        ImageIO.write(image, "png", out);
      }
      files.add(bytes.toByteArray());
    }
    return files;
  }

  private BufferedImage blank(int width, int height) {
    if (isBinary()) {
      return new BufferedImage(width, height, BufferedImage.TYPE_BYTE_GRAY);
    } else if (form.channels() > PALETTE) {
      return new BufferedImage(width, height, BufferedImage.TYPE_USHORT_GRAY);
    }
    int[] colours = new int[PALETTE];
    Arrays.setAll(colours, i -> i == 0 ? 0 : Color.HSBtoRGB(HUE_STEP * (i - 1), 0.75f, 1));
    return new BufferedImage(
        width,
        height,
        BufferedImage.TYPE_BYTE_INDEXED,
        new IndexColorModel(Byte.SIZE, PALETTE, colours, 0, false, -1, DataBuffer.TYPE_BYTE));
  }
}
