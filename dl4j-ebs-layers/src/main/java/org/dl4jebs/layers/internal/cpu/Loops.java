package org.dl4jebs.layers.internal.cpu;

/**
 * The native loops. Every {@code long} that is not a size is the address of float32 values. Java 11
 * vectorises neither rounding nor float sums, which is why these are in C.
 */
final class Loops {
  private Loops() {}

  /** {@code out = offset + sum(height * level(x))} over the staircases. */
  static native void quantize(
      long x, long out, long length, float[] table, int count, float offset);

  /**
   * Adds {@code sum(gradient * level(x))} for each staircase to {@code sums}; zeroes the gradient
   * where x is outside (low, high]; then adds the sums of {@code gradient} and {@code gradient *
   * x}.
   */
  static native void backpropagate(
      long x,
      long gradient,
      long length,
      float[] table,
      int count,
      float low,
      float high,
      double[] sums);

  /** {@code out = (x - centre) * scale + shift}; the terms are those three vectors, end to end. */
  static native void affine(long x, long out, long rows, int channels, long inner, float[] terms);

  /** As {@link #affine}, plus {@code g} times a fourth vector. */
  static native void combine(
      long x, long g, long out, long rows, int channels, long inner, float[] terms);

  /** Adds the per-channel sums of {@code a}, then of {@code a * b}, each less its centre. */
  static native void moments(
      long a, long b, long rows, int channels, long inner, float[] centres, double[] sums);

  /** {@code out = values}, times {@code slope} where x is not positive: a ReLU, or its gradient. */
  static native void gate(long x, long values, long out, long length, float slope);

  /** Writes y from x or, unless dx is 0, takes y for the output's gradient and writes dx. */
  static native void maxPool(long x, long y, long dx, long maps, long[] sizes);

  static native void add(long a, long b, long out, long length);
}
