package org.dl4jebs.layers.internal.cpu.loops;

/**
 * Arithmetic on the first {@code n} floats of arrays, in the only form that the JIT of Java 11 to
 * 17 turns into vector code: short loops with one index, and no branch, cast or running sum.
 */
final class BlockMath {
  /** Adding this and taking it away again rounds to the nearest integer, ties to even. */
  private static final float ROUNDER = 12_582_912;

  /** Raises any positive normal float to 1 or more. */
  private static final float HUGE = 0x1p126f;

  private static final float LARGEST_EXPONENT = 87;
  private static final int HALVINGS = 8;

  private BlockMath() {}

  static void add(float[] a, float[] b, float[] out, int n) {
    for (int i = 0; i < n; i++) {
      out[i] = a[i] + b[i];
    }
  }

  static void subtract(float[] a, float[] b, float[] out, int n) {
    for (int i = 0; i < n; i++) {
      out[i] = a[i] - b[i];
    }
  }

  static void multiply(float[] a, float[] b, float[] out, int n) {
    for (int i = 0; i < n; i++) {
      out[i] = a[i] * b[i];
    }
  }

  static void addProducts(float[] a, float[] b, float[] sums, int n) {
    for (int i = 0; i < n; i++) {
      sums[i] += a[i] * b[i];
    }
  }

  static void addMultiples(float[] x, float factor, float[] sums, int n) {
    for (int i = 0; i < n; i++) {
      sums[i] += x[i] * factor;
    }
  }

  static void line(float[] x, float slope, float intercept, float[] out, int n) {
    for (int i = 0; i < n; i++) {
      out[i] = x[i] * slope + intercept;
    }
  }

  /** NaN stays NaN. */
  static void clamp(float[] x, float low, float high, float[] out, int n) {
    for (int i = 0; i < n; i++) {
      out[i] = Math.min(Math.max(x[i], low), high);
    }
  }

  /** 1 where {@code sign * (x - bound)} is positive, and otherwise 0. */
  static void beyond(float[] x, float bound, int sign, float[] out, int n) {
    float steepness = sign * HUGE;
    for (int i = 0; i < n; i++) {
      out[i] = (x[i] - bound) * steepness;
    }
    clamp(out, 0, 1, out, n);
  }

  /**
   * The nearest integer, less one if that is above x. Exact below 2^22, but for negative values
   * nearer to zero than 2^-24, which a quantizer that has just added a half cannot give.
   */
  static void floor(float[] x, int n) {
    for (int i = 0; i < n; i++) {
      float nearest = x[i] + ROUNDER - ROUNDER;
      x[i] = nearest - (nearest - x[i] + 0.5f + ROUNDER - ROUNDER);
    }
  }

  /** From a short series for {@code e^t - 1} at a small part of -x, doubled back up. */
  static void sigmoid(float[] x, float[] out, int n) {
    clamp(x, -LARGEST_EXPONENT, LARGEST_EXPONENT, out, n);
    for (int i = 0; i < n; i++) {
      float t = out[i] * (-1f / (1 << HALVINGS));
      out[i] = t * (1 + t * (0.5f + t * (1f / 6 + t * (1f / 24 + t * (1f / 120)))));
    }
    for (int doubling = 0; doubling < HALVINGS; doubling += 2) {
      for (int i = 0; i < n; i++) {
        float doubled = out[i] * (out[i] + 2);
        out[i] = doubled * (doubled + 2);
      }
    }
    for (int i = 0; i < n; i++) {
      out[i] = 1 / (out[i] + 2);
    }
  }

  /** Not vector code, but its additions overlap. */
  static double sum(float[] x, int n) {
    double first = 0;
    double second = 0;
    int i = 0;
    for (; i + 4 <= n; i += 4) {
      first += x[i] + x[i + 1];
      second += x[i + 2] + x[i + 3];
    }
    for (; i < n; i++) {
      first += x[i];
    }
    return first + second;
  }
}
