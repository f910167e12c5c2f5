package org.dl4jebs.bd.internal.image;

import org.dl4jebs.bd.ChannelOrder;
import org.dl4jebs.bd.InputFormat;
import org.dl4jebs.bd.Resize;
import org.dl4jebs.bd.ResizeFilter;

/** Fits images to one input format. */
public final class Framing {
  private static final int MAX_SMALL_SIDE = 64;
  private static final double CENTRE_CROP = 0.875;
  private static final int MAX_KEPT_ASPECT = 2;

  private final InputFormat format;
  private final ResizeFilter filter;
  private final int height;
  private final int width;

  /**
   * Checks that the format is one of images.
   *
   * @throws IllegalArgumentException if it is not
   */
  public Framing(InputFormat format) {
    if (format.channels() != 1 && format.channels() != 3) {
      throw new IllegalArgumentException(
          "The model takes "
              + format.channels()
              + " channels, and an image has 1 or 3. Give it its input as an array or through an"
              + " iterator.");
    }
    if (format.resize() == Resize.NONE) {
      throw new IllegalArgumentException(
          "The model takes values as its training iterator gave them, and does not know how pixels"
              + " become those. Give it an array, or compress it again with its normalization"
              + " stated.");
    }
    this.format = format;
    filter = format.resizeFilter();
    height = format.height();
    width = format.width();
  }

  /** Whether inputs are treated as ImageNet's are, and not as CIFAR's. */
  public static boolean isLarge(InputFormat format) {
    return Math.max(format.height(), format.width()) > MAX_SMALL_SIDE;
  }

  /** The model's view of an image. */
  public Image fit(Image original) {
    return centre(reduce(original));
  }

  /** The least of an image that evaluation and augmentation need. */
  public Image reduce(Image original) {
    Image image = format.channels() == 1 ? original.grey(filter) : original;
    if (format.resize() == Resize.STRETCH || (image.height == height && image.width == width)) {
      return image.resized(height, width, filter);
    }
    if (!isLarge(format)) {
      return withAspectAtMost(image, 1).resized(height, width, filter);
    }
    image = withAspectAtMost(image, MAX_KEPT_ASPECT);
    return coveringScale(image) < 1 ? covering(image) : image;
  }

  /** The model's view of a reduced image. */
  public Image centre(Image reduced) {
    boolean fits = reduced.height == height && reduced.width == width;
    return fits ? reduced : covering(reduced).centre(height, width);
  }

  private double coveringScale(Image image) {
    return Math.max(
        (double) Math.round(height / CENTRE_CROP) / image.height,
        (double) Math.round(width / CENTRE_CROP) / image.width);
  }

  private Image covering(Image image) {
    double scale = coveringScale(image);
    return image.resized(
        (int) Math.round(image.height * scale), (int) Math.round(image.width * scale), filter);
  }

  /** Trims the sides of an image that is over {@code factor} times as long as the input's shape. */
  private Image withAspectAtMost(Image image, int factor) {
    long tallest = Math.max(1, Math.round((double) factor * image.width * height / width));
    long widest = Math.max(1, Math.round((double) factor * image.height * width / height));
    return image.centre((int) Math.min(image.height, tallest), (int) Math.min(image.width, widest));
  }

  /** The pixels of an image, from 0 to 255, in the format's channel order and layout. */
  public float[] pixels(Image original) {
    float[] values = new float[format.channels() * height * width];
    float[] ones = {1, 1, 1};
    write(fit(original), new float[ones.length], ones, values, 0);
    return values;
  }

  /** Writes a fitted image, normalized by the format's mean and deviation for each channel. */
  public void write(Image fitted, float[] values, int offset) {
    write(fitted, format.mean(), format.deviation(), values, offset);
  }

  /** A grey image fills every channel. */
  private void write(Image image, float[] means, float[] deviations, float[] values, int offset) {
    int area = height * width;
    int step = format.channelsLast() ? format.channels() : 1;
    for (int channel = 0; channel < format.channels(); channel++) {
      int plane = format.channelOrder() == ChannelOrder.BGR ? 2 - channel : channel;
      int from = image.channels == 1 ? 0 : plane * area;
      int to = offset + (format.channelsLast() ? channel : channel * area);
      float mean = means[channel];
      float deviation = deviations[channel];
      for (int i = 0; i < area; i++) {
        values[to + i * step] = ((image.planes[from + i] & 0xff) - mean) / deviation;
      }
    }
  }
}
