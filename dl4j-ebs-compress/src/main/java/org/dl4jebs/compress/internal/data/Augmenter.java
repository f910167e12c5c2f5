package org.dl4jebs.compress.internal.data;

import java.util.SplittableRandom;
import org.dl4jebs.bd.InputFormat;
import org.dl4jebs.bd.internal.image.Framing;
import org.dl4jebs.bd.internal.image.Image;
import org.dl4jebs.compress.Augmentation;

/** Carries out an {@link Augmentation} on a decoded image. */
final class Augmenter {
  private static final double LEAST_AREA = 0.08;
  private static final double WIDEST_ASPECT = 4.0 / 3;
  private static final int CROP_ATTEMPTS = 10;

  private Augmenter() {}

  static Image apply(
      Augmentation augmentation, Image reduced, InputFormat format, SplittableRandom random) {
    if (augmentation == Augmentation.NONE) {
      return new Framing(format).centre(reduced);
    }
    Image image =
        Framing.isLarge(format)
            ? resizedCrop(reduced, format, random)
            : reduced.window(
                shift(reduced.height, random),
                shift(reduced.width, random),
                reduced.height,
                reduced.width);
    return augmentation == Augmentation.FLIP && random.nextBoolean() ? image.mirrored() : image;
  }

  /** Up to an eighth of a side, in either direction. */
  static int shift(int side, SplittableRandom random) {
    return random.nextInt(-(side / 8), side / 8 + 1);
  }

  private static Image resizedCrop(Image image, InputFormat format, SplittableRandom random) {
    for (int attempt = 0; attempt < CROP_ATTEMPTS; attempt++) {
      double area = random.nextDouble(LEAST_AREA, 1) * image.height * image.width;
      double aspect =
          StrictMath.pow(WIDEST_ASPECT, random.nextDouble(-1, 1))
              * format.width()
              / format.height();
      int height = (int) Math.round(Math.sqrt(area / aspect));
      int width = (int) Math.round(Math.sqrt(area * aspect));
      if (Math.min(height, width) > 0 && height <= image.height && width <= image.width) {
        int top = random.nextInt(image.height - height + 1);
        int left = random.nextInt(image.width - width + 1);
        return image.window(top, left, height, width).resized(format.height(), format.width());
      }
    }
    return new Framing(format).centre(image);
  }
}
