package org.dl4jebs.compress.internal.pipeline;

import java.io.IOException;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import org.dl4jebs.compress.internal.evaluation.Packing;
import org.dl4jebs.compress.internal.measures.Drop;
import org.dl4jebs.compress.internal.messages.Code;
import org.dl4jebs.compress.internal.messages.Messages;
import org.dl4jebs.compress.internal.messages.Phrase;
import org.dl4jebs.compress.internal.messages.Problem;
import org.dl4jebs.compress.internal.messages.Setting;
import org.dl4jebs.compress.internal.messages.Text;

/**
 * Finds the smallest model that loses at most so many points on held-out images. It bisects the
 * size with models that need no training, and then, if the recipe trains, tries to go below that
 * size.
 */
final class DropSearch {
  private static final int BISECTIONS = 6;
  private static final int TRAINED_ATTEMPTS = 2;

  /**
   * Training is first tried where the untrained model loses up to so many times the limit, plus a
   * point.
   */
  private static final double RECOVERABLE = 3;

  private static final double LEAST_GAIN = 0.92;

  /** One model that was measured. */
  static final class Trial {
    final KeptModel kept;
    final long fileBytes;
    final Drop drop;

    Trial(KeptModel kept, long fileBytes, Drop drop) {
      this.kept = kept;
      this.fileBytes = fileBytes;
      this.drop = drop;
    }

    long bytes() {
      return kept.goal.bytesOf(kept.stage.plan);
    }
  }

  /** Makes a model for a goal. */
  interface Maker {
    KeptModel make(Goal goal) throws IOException;
  }

  final List<Trial> trials = new ArrayList<>();
  private final DropGauge gauge;
  final double limit;
  private final Goal goal;
  private final Packing packing;
  private final Messages messages;

  DropSearch(Goal goal, DropGauge gauge, Packing packing, Messages messages) {
    this.goal = goal;
    this.gauge = gauge;
    this.packing = packing;
    this.messages = messages;
    limit = goal.target.maxDrop().orElseThrow();
  }

  /** The widest model if none is within the limit. */
  Trial withoutTraining(Maker untrained) throws IOException {
    double low = (double) goal.bytesOf(goal.narrowest());
    double high = (double) goal.bytesOf(goal.widest());
    for (int i = 0; i < BISECTIONS; i++) {
      double middle = Math.sqrt(low * high);
      if (attempt(untrained, middle).drop.isWithin(limit)) {
        high = middle;
      } else {
        low = middle;
      }
    }
    Optional<Trial> best = smallestWithin();
    return best.isPresent() ? best.get() : attempt(untrained, high);
  }

  /** Returns {@code safe} unless training makes a better model. */
  Trial withTraining(Maker trained, Trial safe) throws IOException {
    double enough = (double) safe.bytes();
    double bytes =
        Math.max(
            (double) goal.bytesOf(goal.narrowest()),
            trials.stream()
                .filter(trial -> trial.drop.points <= RECOVERABLE * limit + 1)
                .mapToDouble(trial -> (double) trial.bytes())
                .reduce(LEAST_GAIN * enough, Math::min));
    for (int i = 0;
        i < TRAINED_ATTEMPTS
            && bytes <= Math.sqrt(LEAST_GAIN) * enough + 1
            && !attempt(trained, bytes).drop.isWithin(limit);
        i++) {
      bytes = Math.sqrt(bytes * enough);
    }
    return smallestWithin().orElse(safe);
  }

  private Optional<Trial> smallestWithin() {
    return trials.stream()
        .filter(trial -> trial.drop.isWithin(limit))
        .min(Comparator.comparingLong(trial -> trial.fileBytes));
  }

  private Trial attempt(Maker maker, double bytes) throws IOException {
    KeptModel made = maker.make(goal.limitedTo((long) Math.ceil(bytes)));
    Trial trial = new Trial(made, packing.size(made.stage.model), gauge.of(made.stage.model));
    messages.note(
        "At %s, the %s model loses %.2f points, give or take %.2f.",
        Text.size(trial.fileBytes), made.stage.origin.key(), trial.drop.points, trial.drop.error);
    trials.add(trial);
    return trial;
  }

  /** What the user is told of the result. */
  String explain(Trial kept) {
    String loss = Text.format("It loses %.2f points of %s", kept.drop.points, kept.drop.measure);
    return gauge.imageCount == 0
        ? loss + "."
        : Text.format(
            "%s on %,d held-out training images, with a sampling error of %.2f (one-sided, 95 %%).",
            loss, gauge.imageCount, kept.drop.error);
  }

  Optional<Problem> warning(Trial kept) {
    Object most =
        Phrase.figure(
            "maxDrop",
            new BigDecimal(BigDecimal.valueOf(limit).stripTrailingZeros().toPlainString()));
    return Optional.of(
            kept.drop.points > limit
                ? Code.TARGET_MISSED.because(
                    "Even at the most bits the model loses %.2f points, more than %s %s. This is that"
                        + " model. Allow more, or keep its most sensitive layers in float.",
                    Phrase.figure("drop", kept.drop.points), Setting.MAX_DROP, most)
                : Code.TOO_FEW_IMAGES.because(
                    "%,d held-out images are too few to show a drop of at most %s points: the sampling"
                        + " error is %.2f. So this model has the most bits. Give more images, or a larger %s.",
                    Phrase.figure("images", gauge.imageCount),
                    most,
                    Phrase.figure("dropError", kept.drop.error),
                    Setting.MAX_DROP))
        .filter(problem -> !kept.drop.isWithin(limit));
  }
}
