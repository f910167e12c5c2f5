package org.dl4jebs.cli.internal.data;

import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** The size of a model's input, and with it the way that images of other sizes are made to fit. */
public final class InputShape {
  private static final int MAX_SIDE = 4096;
  private static final int MAX_SMALL_SIDE = 64;
  private static final double CENTRE_CROP = 0.875;
  private static final int MAX_KEPT_ASPECT = 2;
  private static final Pattern TEXT = Pattern.compile("(\\d{1,5})[x,](\\d{1,5})[x,](\\d{1,5})");

  private final int channels;
  private final int height;
  private final int width;

  /** Checks the sizes: 1 or 3 channels, and at most 4,096 pixels a side. */
  public InputShape(int channels, int height, int width) {
    this.channels = channels;
    this.height = height;
    this.width = width;
    if ((channels != 1 && channels != 3)
        || Math.min(height, width) < 1
        || Math.max(height, width) > MAX_SIDE) {
      throw new IllegalArgumentException(
          String.format(
              "An input of %dx%dx%d is not an image: it needs 1 or 3 channels and 1 to %d pixels a"
                  + " side.",
              channels, height, width, MAX_SIDE));
    }
  }

  /** Reads channels, height and width from text such as {@code 3x224x224}. */
  public static InputShape parse(String text) {
    Matcher sizes = TEXT.matcher(text.toLowerCase(Locale.ROOT).replace(" ", ""));
    if (!sizes.matches()) {
      throw new IllegalArgumentException(
          "\"" + text + "\" is not a shape. Give channels, height and width, as in 3x224x224.");
    }
    return new InputShape(
        Integer.parseInt(sizes.group(1)),
        Integer.parseInt(sizes.group(2)),
        Integer.parseInt(sizes.group(3)));
  }

  public int channels() {
    return channels;
  }

  public int height() {
    return height;
  }

  public int width() {
    return width;
  }

  /** The number of values in one input. */
  public int size() {
    return channels * height * width;
  }

  /** Whether inputs are treated as ImageNet's are, and not as CIFAR's. */
  public boolean isLarge() {
    return Math.max(height, width) > MAX_SMALL_SIDE;
  }

  /** The least of an image that evaluation and augmentation need: the form that is kept. */
  Image reduce(Image original) {
    Image image = channels == 1 ? original.grey() : original;
    if (image.height == height && image.width == width) {
      return image;
    }
    if (!isLarge()) {
      return withAspectAtMost(image, 1).resized(height, width);
    }
    image = withAspectAtMost(image, MAX_KEPT_ASPECT);
    return coveringScale(image) < 1 ? covering(image) : image;
  }

  /** The model's view of a reduced image when there is no augmentation. */
  Image centre(Image reduced) {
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
        (int) Math.round(image.height * scale), (int) Math.round(image.width * scale));
  }

  /** Trims the sides of an image that is over {@code factor} times as long as the input's shape. */
  private Image withAspectAtMost(Image image, int factor) {
    long tallest = Math.max(1, Math.round((double) factor * image.width * height / width));
    long widest = Math.max(1, Math.round((double) factor * image.height * width / height));
    return image.centre((int) Math.min(image.height, tallest), (int) Math.min(image.width, widest));
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof InputShape && toString().equals(other.toString());
  }

  @Override
  public int hashCode() {
    return toString().hashCode();
  }

  @Override
  public String toString() {
    return channels + "x" + height + "x" + width;
  }
}
