package org.dl4jebs.compress.internal.preparation;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import org.dl4jebs.bd.internal.image.ClassScores;
import org.dl4jebs.compress.internal.data.Sampling;
import org.dl4jebs.compress.internal.evaluation.ClassMeans;

/** How a classifier did on some labelled images, prepared and numbered in one way. */
final class Trial {
  /** So that a few wild answers do not decide. */
  private static final double WORST_LOSS_ABOVE_CHANCE = 2;

  /** The root mean square of logits that no trained network reaches on the input that it knows. */
  static final double SATURATED = 40;

  private static final double LEAST_LOSS_GAP = 0.02;

  final Preparation preparation;
  final ClassOrder order;
  private final int classCount;
  private final List<float[]> logits = new ArrayList<>();
  private int[] labels = {};
  private double[] losses = {};

  Trial(Preparation preparation, ClassOrder order, int classCount) {
    this.preparation = preparation;
    this.order = order;
    this.classCount = classCount;
  }

  /** Adds the logits of more images, with their classes as the data numbers them. */
  void add(float[] scores, int[] dataLabels) {
    for (int i = 0; i < dataLabels.length; i++) {
      logits.add(centred(Arrays.copyOfRange(scores, i * classCount, (i + 1) * classCount)));
    }
    labels =
        IntStream.concat(
                IntStream.of(labels), IntStream.of(dataLabels).map(label -> order.numbers[label]))
            .toArray();
    // At the temperature that suits it best, a way is not rewarded for making the logits larger.
    double spread = Math.max(spread(), Float.MIN_NORMAL);
    losses =
        DoubleStream.of(0.25, 0.5, 1, 1.5, 2, 3, 4, 6, 10, 30)
            .mapToObj(sharpness -> lossesAt(sharpness / spread))
            .min(Comparator.comparingDouble(each -> DoubleStream.of(each).sum()))
            .orElseThrow();
  }

  /** Outputs that are not numbers favour no class. */
  static float[] centred(float[] row) {
    double mean = IntStream.range(0, row.length).mapToDouble(i -> row[i]).average().orElseThrow();
    for (int i = 0; i < row.length; i++) {
      row[i] = Double.isFinite(mean) ? (float) (row[i] - mean) : 0;
    }
    return row;
  }

  private double spread() {
    double squares = 0;
    for (float[] row : logits) {
      for (float value : row) {
        squares += (double) value * value;
      }
    }
    return Math.sqrt(squares / logits.size() / classCount);
  }

  /** Each image's cross-entropy, with the logits scaled. */
  private double[] lossesAt(double scale) {
    double[] result = new double[labels.length];
    for (int i = 0; i < result.length; i++) {
      float[] row = logits.get(i);
      double sum = 0;
      for (float value : row) {
        sum += Math.exp(scale * (value - row[labels[i]]));
      }
      result[i] = Math.min(Math.log(sum), Math.log(classCount) + WORST_LOSS_ABOVE_CHANCE);
    }
    return result;
  }

  int imageCount() {
    return labels.length;
  }

  double loss() {
    return DoubleStream.of(losses).average().orElse(0);
  }

  /** The cross-entropy of the logits as they are, which is high if they are too small. */
  double unscaledLoss() {
    return DoubleStream.of(lossesAt(1)).average().orElse(0);
  }

  boolean isSaturated() {
    return spread() > SATURATED;
  }

  /** Whether the loss is above the other's on the same images by so many standard errors. */
  boolean isWorseThan(Trial other, double errors) {
    return exceeds(losses, other.losses, LEAST_LOSS_GAP, errors);
  }

  /** Whether paired values are on average higher by some least gap, and so many standard errors. */
  static boolean exceeds(double[] values, double[] others, double least, double errors) {
    double gap =
        DoubleStream.of(values).average().orElse(0) - DoubleStream.of(others).average().orElse(0);
    double squares =
        IntStream.range(0, Math.min(values.length, others.length))
            .mapToDouble(i -> Math.pow(values[i] - others[i] - gap, 2))
            .sum();
    return gap > least && gap > errors * Math.sqrt(squares) / values.length;
  }

  /** In percent, with every class counting alike. */
  double accuracy() {
    double[] hits = new double[labels.length];
    Arrays.setAll(hits, i -> ClassScores.best(logits.get(i), 0, classCount) == labels[i] ? 100 : 0);
    return ClassMeans.balanced(hits, labels, classCount);
  }

  /** Whether guessing could explain the accuracy, or nearly. */
  boolean isNearChance() {
    int[] sizes =
        IntStream.of(Sampling.classSizes(labels, classCount)).filter(size -> size > 0).toArray();
    double chance = 1.0 / classCount;
    double error =
        Math.sqrt(chance * (1 - chance) * IntStream.of(sizes).mapToDouble(size -> 1.0 / size).sum())
            / sizes.length;
    return accuracy() / 100 < chance + Math.min(0.2, 3 * error + Math.min(chance, 0.1) / 2);
  }
}
