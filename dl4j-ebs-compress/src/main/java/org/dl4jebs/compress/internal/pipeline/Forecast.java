package org.dl4jebs.compress.internal.pipeline;

import java.util.Optional;
import org.dl4jebs.compress.internal.data.ImageSet;
import org.dl4jebs.compress.internal.data.Inputs;
import org.dl4jebs.compress.internal.messages.Phrase;
import org.dl4jebs.compress.internal.messages.Setting;
import org.dl4jebs.compress.internal.messages.Text;
import org.dl4jebs.compress.internal.model.ImageModel;
import org.dl4jebs.compress.internal.model.Scorer;
import org.dl4jebs.search.Recipe;

/**
 * A rough time for search, tuning and retraining, from the time of a batch through the float model.
 */
final class Forecast {
  // In forward passes for each image and epoch: the teacher's, and the student's both ways.
  private static final double SEARCH_PASSES = 5.5;
  private static final double RETRAINING_PASSES = 4.5;
  private static final double TRIAL_EPOCHS_SHARE = 0.3;
  private static final int FEWEST_IMAGES = 500;
  private static final double LONG_SECONDS = 120;
  private static final int TIMINGS = 3;

  private Forecast() {}

  /** A sentence, or nothing if the work is short. */
  static Optional<Phrase> of(ImageModel model, ImageSplit split, Recipe recipe, int models) {
    ImageSet images = split.training;
    double retraining = (double) images.size() * recipe.retrain().epochs() * RETRAINING_PASSES;
    boolean optional = recipe.retrainsOnlyIfItPays() && !ModelStages.retrainsLong(images, recipe);
    double sure =
        (double) images.size() * recipe.search().epochs() * SEARCH_PASSES
            + new TuningImages(split, model.format(), recipe, 0).examples * RETRAINING_PASSES
            + retraining * (optional ? TRIAL_EPOCHS_SHARE : 1 + TRIAL_EPOCHS_SHARE);
    double most = sure + (optional ? retraining : 0);
    if (models * most < FEWEST_IMAGES) {
      return Optional.empty();
    }
    double seconds = models * secondsPerImage(model, images);
    String time =
        time(sure * seconds)
            + (optional ? ", or " + time(most * seconds) + " if retraining pays" : "");
    return Optional.of(
            Phrase.of(
                "Search and training will take roughly %s. For a model with no training, in minutes"
                    + " or less, use %s.",
                time, Setting.QUICK_RECIPE))
        .filter(sentence -> most * seconds >= LONG_SECONDS);
  }

  private static String time(double seconds) {
    return seconds < 90
        ? "a minute"
        : seconds < 90 * 60
            ? Text.format("%.0f minutes", seconds / 60)
            : Text.format("%.1f hours", seconds / 3600);
  }

  private static double secondsPerImage(ImageModel model, ImageSet images) {
    int count = Math.min(images.size(), Inputs.batchSize(model.format()));
    float[] batch = images.inputs(0, count, model.format());
    long least = Long.MAX_VALUE;
    try (Scorer scorer = Scorer.of(model)) {
      for (int i = 0; i < TIMINGS; i++) {
        long start = System.nanoTime();
        scorer.uncheckedOutputs(batch);
        least = Math.min(least, System.nanoTime() - start);
      }
    }
    return (double) least / 1e9 / count;
  }
}
