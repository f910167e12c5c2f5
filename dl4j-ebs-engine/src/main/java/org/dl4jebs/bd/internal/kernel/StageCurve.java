package org.dl4jebs.bd.internal.kernel;

import java.util.Arrays;
import org.dl4jebs.bd.internal.graph.Curve;
import org.dl4jebs.bd.internal.graph.Op;
import org.jspecify.annotations.Nullable;

/**
 * The curves that an {@link OutputStage} can apply. Every kernel takes the very steps of {@link
 * #at}, so that all give the same floats.
 */
public enum StageCurve {
  NONE(0),
  SIGMOID(1),
  SWISH(2),
  HARD_SIGMOID(3),
  HARD_SWISH(4);

  private static final float HARD_SIGMOID_SLOPE = 0.2f;
  private static final float LARGEST_EXPONENT = 87;

  /** Adding this leaves the nearest integer in a float's low bits. */
  private static final float ROUNDER = 12_582_912;

  private static final float[] SERIES = {
    1f / 5040, 1f / 720, 1f / 120, 1f / 24, 1f / 6, 0.5f, 1, 1
  };

  /** Its number in call.h. */
  public final int code;

  StageCurve(int code) {
    this.code = code;
  }

  /** {@link #NONE} for any other op. */
  public static StageCurve of(@Nullable Op op) {
    return Arrays.stream(values())
        .filter(curve -> op instanceof Curve && ((Curve) op).kind.name().equals(curve.name()))
        .findAny()
        .orElse(NONE);
  }

  public static float slopeOf(Curve curve) {
    return curve.kind == Curve.Kind.HARD_SWISH ? curve.parameter : HARD_SIGMOID_SLOPE;
  }

  /** The slope is that of a hard gate. */
  public float at(float x, float slope) {
    if (this == NONE) {
      return x;
    }
    float gate =
        this == SIGMOID || this == SWISH
            ? sigmoid(x)
            : Math.min(1, atLeast(fused(x, slope, 0.5f), 0));
    return this == SWISH || this == HARD_SWISH ? x * gate : gate;
  }

  /** With {@code e^t = 2^n * e^r} for a small r, whose series is short. */
  private static float sigmoid(float x) {
    float t = Math.min(LARGEST_EXPONENT, atLeast(-x, -LARGEST_EXPONENT));
    float shifted = fused(t, 1.442695f, ROUNDER);
    float n = shifted - ROUNDER;
    float r = fused(n, 2.1219444e-4f, fused(n, -0.6933594f, t));
    float series = SERIES[0];
    for (int i = 1; i < SERIES.length; i++) {
      series = fused(series, r, SERIES[i]);
    }
    return 1
        / fused(series, Float.intBitsToFloat((Float.floatToRawIntBits(shifted) + 127) << 23), 1);
  }

  /** NaN takes the bound, as it does in the vector kernels. */
  private static float atLeast(float x, float low) {
    return x > low ? x : low;
  }

  /**
   * A fused multiply-add, but for a double rounding about once in 2^29. {@code Math.fma} is exact,
   * and thousands of times slower on a CPU without the instruction.
   */
  public static float fused(float a, float b, float c) {
    return (float) ((double) a * b + c);
  }
}
