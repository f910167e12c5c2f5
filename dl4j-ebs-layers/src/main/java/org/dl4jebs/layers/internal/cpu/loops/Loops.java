package org.dl4jebs.layers.internal.cpu.loops;

import org.dl4jebs.layers.internal.arrays.Host;

/**
 * The fused path's passes over memory. Every {@code long} that is not a size is the address of
 * float32 values. They run on the calling thread.
 */
public interface Loops {
  Loops FASTEST = Host.load("c", NativeLoops::load).orElseGet(JavaLoops::new);

  /**
   * {@code out = offset + sum(height * level(x))} over the staircases. Unless {@code factors} is 0,
   * x is scaled first by a pattern that repeats after {@code period} values.
   */
  void quantize(
      long x,
      long factors,
      long period,
      long out,
      long length,
      float[] table,
      int count,
      float offset);

  /**
   * Adds {@code sum(gradient * level(x))} for each staircase to {@code sums}, then the gradient's
   * own sum; zeroes the gradient where the scaled x is outside (low, high], and adds the sum of
   * what is left times that x; then multiplies it by the factors.
   */
  void backpropagate(
      long x,
      long factors,
      long period,
      long gradient,
      long length,
      float[] table,
      int count,
      float low,
      float high,
      double[] sums);

  /** {@code out = (x - centre) * scale + shift}; the terms are those three vectors, end to end. */
  void affine(long x, long out, long rows, int channels, long inner, float[] terms);

  /** As {@link #affine}, plus {@code g} times a fourth vector. */
  void combine(long x, long g, long out, long rows, int channels, long inner, float[] terms);

  /** Adds the per-channel sums of {@code a}, then of {@code a * b}, each less its centre. */
  void moments(long a, long b, long rows, int channels, long inner, float[] centres, double[] sums);

  /**
   * Writes a function of x or, unless dy is 0, its derivative times dy. The kinds are those of
   * {@link FusedActivation}; the slope and the bound are the rectifier's, or a hard gate's slope
   * and offset.
   */
  void activate(int kind, long x, long dy, long out, long length, float slope, float bound);

  /** Writes y from x or, unless dx is 0, takes y for the output's gradient and writes dx. */
  void pool(long x, long y, long dx, long maps, long[] sizes);

  void add(long a, long b, long out, long length);

  void multiply(long a, long b, long out, long length);

  /** {@code out = values}, or 0 where x is 0. */
  void mask(long x, long values, long out, long length);

  /** Copies rows of {@code length} values that start so many values apart on either side. */
  void copyRows(long from, long fromStep, long to, long toStep, long rows, long length);
}
