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
  HARD_SWISH(4),
  GELU(5),
  GELU_TANH(6),
  GELU_SIGMOID(7);

  private static final float HARD_SIGMOID_SLOPE = 0.2f;
  private static final float LARGEST_EXPONENT = 87;

  /** Adding this leaves the nearest integer in a float's low bits. */
  private static final float ROUNDER = 12_582_912;

  private static final float[] SERIES = {
    1f / 5040, 1f / 720, 1f / 120, 1f / 24, 1f / 6, 0.5f, 1, 1
  };

  /** Formula 7.1.26 of Abramowitz and Stegun for the error function's complement, halved. */
  private static final float[] TAIL = {
    0.5307027f, -0.726576f, 0.7107069f, -0.14224836f, 0.1274148f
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
    return curve.kind == Curve.Kind.HARD_SIGMOID ? HARD_SIGMOID_SLOPE : curve.parameter;
  }

  /** The slope is that of a hard gate, or the factor of the cube in {@link #GELU_TANH}. */
  public float at(float x, float slope) {
    if (this == NONE) {
      return x;
    }
    return this == SIGMOID || this == HARD_SIGMOID ? gate(x, slope) : x * gate(x, slope);
  }

  private float gate(float x, float slope) {
    if (this == HARD_SIGMOID || this == HARD_SWISH) {
      return Math.min(1, atLeast(fused(x, slope, 0.5f), 0));
    } else if (this == GELU) {
      return normalShare(x);
    }
    float factor =
        this == GELU_TANH ? fused(x * x, slope, 1) * 1.5957692f : this == GELU_SIGMOID ? 1.702f : 1;
    return 1 / exponentialPlus(-x * factor, 1);
  }

  /** Replaces the values by their softmax. */
  public static void softmax(float[] values) {
    float largest = Float.NEGATIVE_INFINITY;
    for (float value : values) {
      largest = atLeast(value, largest);
    }
    float total = 0;
    for (int c = 0; c < values.length; c++) {
      values[c] = exponentialPlus(values[c] - largest, 0);
      total += values[c];
    }
    for (int c = 0; c < values.length; c++) {
      values[c] /= total;
    }
  }

  private static float normalShare(float x) {
    float t = 1 / fused(Math.abs(x), 0.2316419f, 1);
    float tail = polynomial(TAIL, t) * t * exponentialPlus(x * x * -0.5f, 0);
    return x > 0 ? 1 - tail : tail;
  }

  /** With {@code e^t = 2^n * e^r} for a small r, whose series is short. */
  private static float exponentialPlus(float exponent, float term) {
    float t = Math.min(LARGEST_EXPONENT, atLeast(exponent, -LARGEST_EXPONENT));
    float shifted = fused(t, 1.442695f, ROUNDER);
    float n = shifted - ROUNDER;
    float r = fused(n, 2.1219444e-4f, fused(n, -0.6933594f, t));
    float power = Float.intBitsToFloat((Float.floatToRawIntBits(shifted) + 127) << 23);
    return fused(polynomial(SERIES, r), power, term);
  }

  private static float polynomial(float[] factors, float x) {
    float sum = factors[0];
    for (int i = 1; i < factors.length; i++) {
      sum = fused(sum, x, factors[i]);
    }
    return sum;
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
