package org.dl4jebs.bd.internal.image;

import java.util.Comparator;
import java.util.stream.IntStream;

/** Reads a classifier's outputs, of which a single one stands for two classes. */
public final class ClassScores {
  private static final double SUM_TOLERANCE = 1e-3;

  private ClassScores() {}

  /**
   * A score for each of the two classes of each output.
   *
   * @param probabilities whether the outputs come from a sigmoid, and are not logits or margins
   */
  public static float[] ofSingleOutputs(float[] outputs, boolean probabilities) {
    float[] scores = new float[2 * outputs.length];
    for (int i = 0; i < outputs.length; i++) {
      scores[2 * i] = (probabilities ? 1 : 0) - outputs[i];
      scores[2 * i + 1] = outputs[i];
    }
    return scores;
  }

  /** The number of the highest of {@code count} scores. A tie goes to the lower number. */
  public static int best(float[] scores, int offset, int count) {
    int best = 0;
    for (int i = 1; i < count; i++) {
      best = scores[offset + i] > scores[offset + best] ? i : best;
    }
    return best;
  }

  /** The numbers of at most {@code count} scores, from the highest down. Ties go as in best. */
  public static int[] top(float[] scores, int count) {
    return IntStream.range(0, scores.length)
        .boxed()
        .sorted(Comparator.comparingDouble(index -> 0.0 - scores[index]))
        .limit(count)
        .mapToInt(Integer::intValue)
        .toArray();
  }

  /**
   * The probability of each class, from one example's outputs.
   *
   * @param activated whether the outputs come straight from a softmax or a sigmoid
   */
  public static float[] probabilities(float[] outputs, boolean activated) {
    if (outputs.length == 1) {
      float second = activated ? outputs[0] : (float) (1 / (1 + Math.exp(-outputs[0])));
      return ofSingleOutputs(new float[] {second}, true);
    }
    return activated || isDistribution(outputs) ? outputs : softmax(outputs);
  }

  /** As the mean of several softmaxes is, though no softmax is the last step. */
  private static boolean isDistribution(float[] values) {
    double sum = 0;
    for (float value : values) {
      if (value < 0) {
        return false;
      }
      sum += value;
    }
    return Math.abs(sum - 1) < SUM_TOLERANCE;
  }

  private static float[] softmax(float[] logits) {
    float highest = logits[best(logits, 0, logits.length)];
    double sum = 0;
    for (float logit : logits) {
      sum += Math.exp(logit - highest);
    }
    float[] probabilities = new float[logits.length];
    for (int i = 0; i < logits.length; i++) {
      probabilities[i] = (float) (Math.exp(logits[i] - highest) / sum);
    }
    return probabilities;
  }
}
