package org.dl4jebs.layers.internal.calibration;

import org.dl4jebs.layers.internal.quantizer.InputScales;
import org.dl4jebs.layers.internal.quantizer.WeightGrid;

/** One output channel's weights, thinned to a weighted sample, and the clip that suits them. */
final class ChannelFit {
  private static final int CLIPS_TRIED = 80;
  private static final double CLIP_RATIO = 0.96;

  /**
   * Weights beyond so many root mean squares decide what clipping costs, so all of them are kept.
   */
  private static final double TAIL = 2.5;

  private final float[] values;
  private final float[] importances;
  private final int count;
  private final float largest;

  /** Importances may be empty. About {@code size} of the ordinary weights are kept. */
  ChannelFit(float[] weights, float[] importance, int size) {
    double squares = 0;
    float max = 0;
    for (float weight : weights) {
      squares += (double) weight * weight;
      max = Math.max(max, Math.abs(weight));
    }
    largest = max;
    double tail = TAIL * Math.sqrt(squares / weights.length);
    // Odd in threes and twos, so that it does not keep to one tap of a kernel.
    int stride = weights.length <= 2 * size ? 1 : weights.length / size / 6 * 6 + 1;
    values = new float[weights.length];
    importances = new float[weights.length];
    int kept = 0;
    for (int i = 0, next = 0; i < weights.length; i++) {
      boolean far = Math.abs(weights[i]) > tail;
      if (far || i == next) {
        values[kept] = weights[i];
        importances[kept++] = InputScales.at(importance, i) * (far ? 1 : stride);
      }
      next += i == next ? stride : 0;
    }
    count = kept;
  }

  float bestClip(int bits, boolean zeroLevel) {
    // With a zero, the highest level is one short of the lowest.
    double half = 1 << (bits - 1);
    double clip =
        Math.max(WeightGrid.MIN_CLIP, largest * (zeroLevel && bits > 1 ? half / (half - 1) : 1));
    float best = (float) clip;
    double leastError = Double.POSITIVE_INFINITY;
    for (int i = 0; i < CLIPS_TRIED && largest > 0; i++, clip *= CLIP_RATIO) {
      double error = squaredError(bits, zeroLevel, (float) clip);
      if (error < leastError) {
        leastError = error;
        best = (float) clip;
      } else if (error > 1.5 * leastError && i > 2) {
        break;
      }
    }
    return Math.max(best, WeightGrid.MIN_CLIP);
  }

  double squaredError(int bits, boolean zeroLevel, float clip) {
    WeightGrid grid = new WeightGrid(bits, zeroLevel, clip, clip);
    float multiplier = grid.multiplier();
    float addend = grid.addend();
    float top = grid.topCode();
    float error = 0;
    for (int i = 0; i < count; i++) {
      float place = values[i] * multiplier + addend;
      float off = place - 0.5f - (int) Math.max(0, Math.min(top, place));
      error += importances[i] * off * off;
    }
    return error / ((double) multiplier * multiplier);
  }

  double leastError(int bits, boolean zeroLevel) {
    return squaredError(bits, zeroLevel, bestClip(bits, zeroLevel));
  }
}
