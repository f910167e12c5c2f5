package org.dl4jebs.cli.internal.data;

import java.util.SplittableRandom;

/** The random changes made to training images. */
public enum Augmentation {
  /** The image as evaluation sees it. */
  NONE,
  /**
   * For a small input, a shift of up to an eighth of its size (CIFAR's pad-4 crop); for a large
   * one, ImageNet's random resized crop.
   */
  CROP,
  /** {@link #CROP}, then a mirror image half of the time. */
  FLIP;

  private static final double LEAST_AREA = 0.08;
  private static final double WIDEST_ASPECT = 4.0 / 3;
  private static final int CROP_ATTEMPTS = 10;

  Image apply(Image reduced, InputShape shape, SplittableRandom random) {
    if (this == NONE) {
      return shape.centre(reduced);
    }
    Image image = shape.isLarge() ? resizedCrop(reduced, shape, random) : shift(reduced, random);
    return this == FLIP && random.nextBoolean() ? image.mirrored() : image;
  }

  private static Image shift(Image image, SplittableRandom random) {
    int top = random.nextInt(-(image.height / 8), image.height / 8 + 1);
    int left = random.nextInt(-(image.width / 8), image.width / 8 + 1);
    return image.window(top, left, image.height, image.width);
  }

  private static Image resizedCrop(Image image, InputShape shape, SplittableRandom random) {
    for (int attempt = 0; attempt < CROP_ATTEMPTS; attempt++) {
      double area = random.nextDouble(LEAST_AREA, 1) * image.height * image.width;
      double aspect =
          StrictMath.pow(WIDEST_ASPECT, random.nextDouble(-1, 1)) * shape.width() / shape.height();
      int height = (int) Math.round(Math.sqrt(area / aspect));
      int width = (int) Math.round(Math.sqrt(area * aspect));
      if (Math.min(height, width) > 0 && height <= image.height && width <= image.width) {
        int top = random.nextInt(image.height - height + 1);
        int left = random.nextInt(image.width - width + 1);
        return image.window(top, left, height, width).resized(shape.height(), shape.width());
      }
    }
    return shape.centre(image);
  }
}
