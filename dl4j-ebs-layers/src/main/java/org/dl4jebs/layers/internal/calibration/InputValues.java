package org.dl4jebs.layers.internal.calibration;

import java.util.Arrays;
import java.util.Comparator;
import java.util.function.DoubleUnaryOperator;
import org.dl4jebs.layers.QuantizedLayer;
import org.dl4jebs.layers.internal.quantizer.ActivationGrid;
import org.dl4jebs.layers.internal.quantizer.Mixture;
import org.dl4jebs.layers.internal.quantizer.Params;

/** A sample of a layer's input, and the grids that suit it by least squared error. */
public final class InputValues {
  private static final int CLIPS_TRIED = 96;

  // Between one clip tried and the next; together they span a factor of 50.
  private static final double CLIP_RATIO = 0.96;

  private static final double[] NEGATIVE_SHARES = {
    0, 0.01, 0.02, 0.04, 0.07, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5, 0.55, 0.6, 0.7, 0.8,
    0.9, 1
  };

  private final float[] values;
  private final float[] sorted;
  private final double[] sumsBefore;
  private final double squares;
  private final float least;
  private final float most;

  InputValues(float[] values, float least, float most) {
    this.values = values;
    this.least = least;
    this.most = most;
    sorted = values.clone();
    Arrays.sort(sorted);
    sumsBefore = new double[sorted.length + 1];
    double total = 0;
    for (int i = 0; i < sorted.length; i++) {
      sumsBefore[i + 1] = sumsBefore[i] + sorted[i];
      total += (double) sorted[i] * sorted[i];
    }
    squares = total;
  }

  /** The best grid that uses every code. */
  public ActivationGrid bestGrid(int bits) {
    int codes = (1 << bits) - 1;
    return Arrays.stream(least < 0 ? NEGATIVE_SHARES : new double[1])
        .mapToInt(share -> (int) Math.min(codes - 1, Math.round(share * codes)))
        .distinct()
        .mapToObj(
            zeroPoint -> {
              float widest =
                  zeroPoint == 0 ? most : Math.max(most, -least * (codes - zeroPoint) / zeroPoint);
              return ActivationGrid.withZeroPoint(
                  bits,
                  zeroPoint,
                  bestClip(
                      widest,
                      clip ->
                          squaredError(
                              ActivationGrid.withZeroPoint(bits, zeroPoint, (float) clip))));
            })
        .min(Comparator.comparingDouble(this::squaredError))
        .orElseThrow();
  }

  /** The best clip for the layer's candidates, evenly mixed. */
  public float bestClip(QuantizedLayer layer) {
    int[] candidates = Mixture.bitsInUse(layer, Params.ACTIVATION_STRENGTHS);
    return bestClip(Math.max(most, -least), clip -> mixedError(layer, candidates, (float) clip));
  }

  private static float bestClip(float widest, DoubleUnaryOperator errorAt) {
    if (widest < ActivationGrid.MIN_CLIP) {
      // A dead input: any clip is exact, and training may yet wake it.
      return 1;
    }
    float best = widest;
    double leastError = Double.POSITIVE_INFINITY;
    for (int i = 0; i < CLIPS_TRIED; i++) {
      float clip = (float) (widest * Math.pow(CLIP_RATIO, i));
      double error = errorAt.applyAsDouble(clip);
      if (error < leastError) {
        leastError = error;
        best = clip;
      } else if (error > 2 * leastError) {
        break;
      }
    }
    return best;
  }

  /** Level by level, from running sums. */
  double squaredError(ActivationGrid grid) {
    double error = squares;
    int first = 0;
    for (int level = -grid.zeroPoint(); level <= grid.top(); level++) {
      int found = Arrays.binarySearch(sorted, first, sorted.length, (level + 0.5f) * grid.step());
      int end = level == grid.top() ? sorted.length : found < 0 ? -found - 1 : found;
      double value = (double) level * grid.step();
      error += value * (value * (end - first) - 2 * (sumsBefore[end] - sumsBefore[first]));
      first = end;
    }
    return Math.max(0, error);
  }

  private double mixedError(QuantizedLayer layer, int[] candidates, float clip) {
    float[] mixed = new float[values.length];
    for (int bits : candidates) {
      ActivationGrid grid = ActivationGrid.of(layer, bits, clip);
      float height = grid.step() / candidates.length;
      for (int i = 0; i < mixed.length; i++) {
        mixed[i] += height * grid.level(values[i]);
      }
    }
    double error = 0;
    for (int i = 0; i < mixed.length; i++) {
      error += (double) (mixed[i] - values[i]) * (mixed[i] - values[i]);
    }
    return error;
  }
}
