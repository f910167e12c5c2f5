package org.dl4jebs.compress.internal.evaluation;

import java.util.Arrays;
import java.util.stream.IntStream;
import org.dl4jebs.compress.internal.data.Sampling;

/** Averages in which a rare class counts as much as a common one. */
public final class ClassMeans {
  private ClassMeans() {}

  /** The mean of each class's values; NaN for one with none. */
  static double[] of(double[] values, int[] labels, int classCount) {
    double[] sums = new double[classCount];
    int[] sizes = Sampling.classSizes(labels, classCount);
    for (int i = 0; i < values.length; i++) {
      sums[labels[i]] += values[i];
    }
    Arrays.setAll(sums, label -> sums[label] / sizes[label]);
    return sums;
  }

  /** The mean of the classes' means. */
  public static double balanced(double[] values, int[] labels, int classCount) {
    int[] sizes = Sampling.classSizes(labels, classCount);
    double[] means = of(values, labels, classCount);
    return IntStream.range(0, classCount)
        .filter(label -> sizes[label] > 0)
        .mapToDouble(label -> means[label])
        .average()
        .orElse(Double.NaN);
  }
}
