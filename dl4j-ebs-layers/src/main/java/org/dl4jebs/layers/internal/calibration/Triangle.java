package org.dl4jebs.layers.internal.calibration;

import java.util.Arrays;
import java.util.stream.IntStream;

/**
 * The lower triangular M with {@code transpose(M) * M = H}. The error {@code e H e} is then a sum
 * of squares of which the j-th has only the first j entries of e, so they can be chosen in turn.
 */
final class Triangle {
  private final float[][] rows;

  /** H is a covariance, plus the damping on its diagonal. */
  Triangle(float[][] covariance, double damping) {
    double[][] left = new double[covariance.length][];
    Arrays.setAll(
        left,
        i ->
            IntStream.rangeClosed(0, i)
                .mapToDouble(j -> covariance[i][j] + (i == j ? damping : 0))
                .toArray());
    rows = new float[left.length][];
    for (int j = left.length - 1; j >= 0; j--) {
      double[] row = left[j];
      // Rounding may leave less than the damping, which exact arithmetic never does.
      double pivot = Math.sqrt(Math.max(row[j], damping));
      rows[j] = new float[j + 1];
      rows[j][j] = (float) pivot;
      for (int i = 0; i < j; i++) {
        row[i] /= pivot;
        rows[j][i] = (float) row[i];
      }
      for (int i = 0; i < j; i++) {
        subtract(left[i], row, row[i]);
      }
    }
  }

  private static void subtract(double[] target, double[] row, double factor) {
    for (int k = 0; k < target.length; k++) {
      target[k] -= factor * row[k];
    }
  }

  /** Replaces each column of b, which has a row for each of H's, by {@code inverse(H) * b}. */
  void solve(float[][] b) {
    for (int j = b.length - 1; j >= 0; j--) {
      divide(b[j], rows[j][j]);
      for (int i = 0; i < j; i++) {
        Matrices.addMultiple(b[i], b[j], -rows[j][i]);
      }
    }
    for (int j = 0; j < b.length; j++) {
      for (int i = 0; i < j; i++) {
        Matrices.addMultiple(b[j], b[i], -rows[j][i]);
      }
      divide(b[j], rows[j][j]);
    }
  }

  /** Adds to the j-th values what makes up best for the errors of those before. */
  void compensate(int j, float[] values, float[][] errors) {
    for (int i = 0; i < j; i++) {
      Matrices.addMultiple(values, errors[i], rows[j][i] / rows[j][j]);
    }
  }

  private static void divide(float[] values, float divisor) {
    for (int i = 0; i < values.length; i++) {
      values[i] /= divisor;
    }
  }
}
