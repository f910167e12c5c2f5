package org.dl4jebs.compress.internal.pipeline;

import java.util.List;
import org.dl4jebs.bd.InputFormat;
import org.dl4jebs.bd.internal.image.Framing;
import org.dl4jebs.compress.Augmentation;
import org.dl4jebs.compress.internal.data.ImageSet;
import org.dl4jebs.search.Batches;
import org.dl4jebs.search.Recipe;

/**
 * The images that blocks are tuned on, and those that check each block. They are never cropped:
 * tuning would spend itself on the blank borders of shifted images.
 */
final class TuningImages {
  private static final int BATCH = 16;
  private static final int LARGE_BATCH = 8;

  /** In fewer steps hardly a weight gets from one level to the next. */
  private static final int LEAST_STEPS = 64;

  private static final int CHECKING_BATCHES = 8;
  private static final double CHECKING_SHARE = 0.06;

  /** How many each block sees, repeats included; 0 if that is too few to tune at all. */
  final int examples;

  private final ImageSet training;
  private final ImageSet checking;
  private final InputFormat format;
  private final int batch;
  private final long seed;

  TuningImages(ImageSplit images, InputFormat format, Recipe recipe, long seed) {
    this.format = format;
    this.seed = seed;
    batch = Framing.isLarge(format) ? LARGE_BATCH : BATCH;
    List<ImageSet> parts = images.training.holdOut(CHECKING_BATCHES * batch, CHECKING_SHARE, seed);
    training = images.balanced(parts.get(0));
    checking = parts.get(1).size() > 0 ? parts.get(1) : images.heldOut;
    long most = Math.min(recipe.tunedExamples(), (long) recipe.tunedEpochs() * parts.get(0).size());
    examples = most / batch < LEAST_STEPS || checking.size() == 0 ? 0 : (int) most;
  }

  Batches training() {
    return Training.seekable(training.shuffled(format, batch, Augmentation.NONE, seed));
  }

  Batches checking() {
    return Training.seekable(checking.shuffled(format, batch, Augmentation.NONE, seed));
  }
}
