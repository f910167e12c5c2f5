package org.dl4jebs.compress.internal.evaluation;

import java.util.Arrays;
import java.util.stream.IntStream;

/** What a model loses against the float one on a sample of images, in points. */
public final class Drop {
  /**
   * In standard errors: the true drop exceeds the measured one by more than this once in twenty.
   */
  private static final double ALLOWANCE = 1.645;

  public final double points;

  /** The sampling error. */
  public final double error;

  /** The model's own top-1, or its agreement. */
  public final double score;

  private Drop(double points, double error, double score) {
    this.points = points;
    this.error = error;
    this.score = score;
  }

  /** From each image's score under the two models, of which 1 is the best. */
  public static Drop of(double[] before, double[] after) {
    int count = before.length;
    double mean = IntStream.range(0, count).mapToDouble(i -> before[i] - after[i]).sum() / count;
    // One more image is counted as lost, since a sample without a loss does not prove there are
    // none.
    double squares =
        1
            + IntStream.range(0, count)
                .mapToDouble(i -> Math.pow(before[i] - after[i] - mean, 2))
                .sum();
    return new Drop(
        100 * mean,
        100 * ALLOWANCE * Math.sqrt(squares) / count,
        100 * Arrays.stream(after).sum() / count);
  }

  /**
   * Whether it is within the limit even after allowing for the sampling error. A gain is not
   * counted on.
   */
  public boolean isWithin(double limit) {
    return Math.max(0, points) + error <= limit;
  }
}
