package org.dl4jebs.compress.internal.preparation;

import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import org.dl4jebs.bd.InputFormat;
import org.dl4jebs.compress.internal.data.Examples;
import org.dl4jebs.compress.internal.data.ImageSet;
import org.dl4jebs.compress.internal.data.Inputs;
import org.dl4jebs.compress.internal.messages.Messages;
import org.dl4jebs.compress.internal.messages.ProgressMeter;
import org.dl4jebs.compress.internal.model.ImageModel;
import org.dl4jebs.compress.internal.model.Scorer;

/**
 * Finds how a model's images were prepared, by trying the usual ways on training images. Labels
 * decide where they can. A ReLU network is often as accurate on input of the wrong scale, so ties
 * go to the way that gives its first batch norm the statistics that it stored, and its logits a
 * plausible size.
 */
final class PreparationSearch {
  private static final int LEAST_IMAGES = 8;
  private static final int FIRST_IMAGES = 32;
  private static final int MOST_IMAGES = 512;

  /** Bounds the work of one round, in input values. */
  private static final long ROUND_VALUES = 40_000_000;

  /** Bounds the work of a race on a large network, in multiply-adds. */
  private static final double RACE_WORK = 8e11;

  /** A small network's time goes to moving values, as if each took so many multiply-adds. */
  private static final double WORK_PER_VALUE = 1500;

  // In standard errors. Early rounds have few images, and there are several of them.
  private static final double EARLY_MARGIN = 3.5;
  private static final double FINAL_MARGIN = 2.5;

  private static final double UNSCALED_LOSS_SLACK = 0.3;

  private final Examples train;
  private final Messages messages;

  PreparationSearch(Examples train, Messages messages) {
    this.train = train;
    this.messages = messages;
  }

  /** The cost of running one image, in multiply-adds. */
  static double work(ImageModel model) {
    return Math.max(
        1e6 * model.summary().floatMflops(), WORK_PER_VALUE * Inputs.size(model.format()));
  }

  /** Whether a race of so many ways has time for more than its first round. */
  static boolean affords(double workOfImage, int ways) {
    return 2 * workOfImage * ways * FIRST_IMAGES <= RACE_WORK;
  }

  /**
   * Runs the trials on ever more images, and returns those that are not clearly beaten, in order.
   */
  List<Trial> race(Scorer logits, double workOfImage, List<Trial> trials) {
    List<Trial> left = trials;
    int total = Math.min(train.size(), MOST_IMAGES);
    int first =
        (int)
            Math.max(
                LEAST_IMAGES, Math.min(FIRST_IMAGES, RACE_WORK / 2 / workOfImage / ways(left)));
    double spent = 0;
    try (ProgressMeter task = messages.task("check", total)) {
      for (int done = 0, next = first; done < total; done = next, next *= 2) {
        long runs = (next - done) * ways(left);
        spent += runs * workOfImage;
        boolean settled =
            left.size() == 1 && done >= 2 * FIRST_IMAGES && !left.get(0).isNearChance();
        boolean costly = runs * Inputs.size(logits.format()) > ROUND_VALUES || spent > RACE_WORK;
        if (settled || (done > 0 && costly)) {
          task.advance(total - done);
          break;
        }
        run(logits, left, train.between(done, next), task);
        task.advance(Math.min(next, total) - done);
        left = unbeaten(left, EARLY_MARGIN);
      }
    }
    return unbeaten(left, FINAL_MARGIN);
  }

  private static long ways(List<Trial> trials) {
    return trials.stream().map(trial -> trial.preparation).distinct().count();
  }

  private static void run(
      Scorer logits, List<Trial> trials, Examples examples, ProgressMeter task) {
    Sample sample = new Sample(examples, () -> task.advance(0));
    Map<Preparation, float[]> scores = new HashMap<>();
    for (Trial trial : trials) {
      InputFormat format = trial.preparation.format;
      ImageSet images = sample.as(format);
      if (images.size() > 0) {
        trial.add(
            scores.computeIfAbsent(trial.preparation, way -> scores(logits, images, format)),
            images.labels());
      }
      task.advance(0);
    }
  }

  static float[] scores(Scorer logits, ImageSet images, InputFormat format) {
    return logits.output().classScores(outputs(logits, images, format));
  }

  /** The first output for each image. */
  static float[] outputs(Scorer scorer, ImageSet images, InputFormat format) {
    int size = scorer.output().size();
    int batchSize = Inputs.batchSize(format);
    float[] all = new float[images.size() * size];
    for (int first = 0; first < images.size(); first += batchSize) {
      float[] batch = scorer.uncheckedOutputs(images.inputs(first, batchSize, format));
      System.arraycopy(batch, 0, all, first * size, batch.length);
    }
    return all;
  }

  private static List<Trial> unbeaten(List<Trial> trials, double margin) {
    Trial best = Collections.min(trials, Comparator.comparingDouble(Trial::loss));
    return filter(trials, trial -> !trial.isWorseThan(best, margin));
  }

  /** Those of some equally accurate trials whose input looks like what the model learned from. */
  List<Trial> mostFamiliar(ImageModel model, List<Trial> tied) {
    List<Preparation> matching =
        StoredStatistics.matching(
            model,
            train,
            tied.stream().map(trial -> trial.preparation).distinct().collect(Collectors.toList()));
    List<Trial> left = filter(tied, trial -> matching.contains(trial.preparation));
    if (left.stream().allMatch(Trial::isSaturated) || !model.output().isKnownToBeClasses()) {
      return left;
    }
    left = filter(left, trial -> !trial.isSaturated());
    double least = left.stream().mapToDouble(Trial::unscaledLoss).min().orElseThrow();
    return filter(left, trial -> trial.unscaledLoss() <= least + UNSCALED_LOSS_SLACK);
  }

  private static <T> List<T> filter(List<T> items, Predicate<T> keep) {
    return items.stream().filter(keep).collect(Collectors.toList());
  }
}
