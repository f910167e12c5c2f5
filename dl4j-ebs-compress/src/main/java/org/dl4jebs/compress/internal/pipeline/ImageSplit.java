package org.dl4jebs.compress.internal.pipeline;

import java.util.List;
import org.dl4jebs.compress.internal.data.ImageSet;
import org.dl4jebs.compress.internal.data.Inputs;
import org.dl4jebs.compress.internal.messages.Code;
import org.dl4jebs.compress.internal.messages.Setting;
import org.dl4jebs.compress.internal.model.ImageModel;
import org.dl4jebs.search.Recipe;

/** What each stage of a run may see of the training images. It is made once. */
final class ImageSplit {
  private static final double HELD_OUT_SHARE = 0.1;

  /** A drop of a point or two takes many images to measure. */
  private static final double DROP_SHARE = 0.4;

  private static final int MOST_DROP_IMAGES = 4000;
  private static final long HELD_OUT_VALUES = 50_000_000;

  /** For float training, which nothing is compared with. */
  final ImageSet all;

  /** For search and retraining. */
  final ImageSet training;

  final ImageSet calibration;

  /** For comparing stages. These are training images only if no class can spare one. */
  final ImageSet heldOut;

  /** For measuring a drop. */
  final ImageSet forDrops;

  private final boolean holdsOut;

  ImageSplit(ImageSet all, ImageModel model, Recipe recipe, boolean measuresDrops, long seed) {
    this.all = all;
    holdsOut = recipe.holdOut() > 0;
    int compared =
        (int)
            Math.min(
                recipe.holdOut(),
                Math.max(
                    1, HELD_OUT_VALUES / (Inputs.size(model.format()) + model.output().size())));
    List<ImageSet> parts =
        measuresDrops
            ? all.holdOut(MOST_DROP_IMAGES, DROP_SHARE, seed)
            : all.holdOut(compared, HELD_OUT_SHARE, seed);
    ImageSet held = parts.get(1);
    training = parts.get(0);
    calibration = holdsOut || measuresDrops ? training.limit(recipe.calibrationExamples()) : all;
    heldOut = held.size() > 0 ? held.limit(compared) : all.limit(recipe.holdOut());
    forDrops = held.size() > 0 ? held : all;
  }

  /** A recipe that holds nothing out runs as the paper does, on the images as they are. */
  ImageSet balanced(ImageSet set) {
    return holdsOut ? set.withRareClassesRepeated() : set;
  }

  /** The images for a search's weights, and those for its strengths. */
  List<ImageSet> forSearch(Recipe recipe, long seed) {
    ImageSet sample =
        recipe.searchClasses() == 0
            ? training
            : training.sampleOfClasses(recipe.searchClasses(), seed);
    List<ImageSet> parts = sample.split(recipe.validationShare(), seed);
    if (parts.get(1).size() > 0) {
      return List.of(balanced(parts.get(0)), balanced(parts.get(1)));
    } else if (holdsOut) {
      return List.of(balanced(sample), balanced(sample));
    }
    throw Code.BAD_INPUT
        .because(
            "A search needs two or more training images of a class. Add images, or raise %s.",
            Setting.LIMIT)
        .refusal();
  }
}
