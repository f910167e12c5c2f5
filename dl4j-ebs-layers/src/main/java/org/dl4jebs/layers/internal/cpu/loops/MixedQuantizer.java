package org.dl4jebs.layers.internal.cpu.loops;

import org.jspecify.annotations.Nullable;

/**
 * A mixed quantizer as the loops take it: {@code offset + sum(height * level(x))}, where each
 * candidate's {@code level(x) = clamp(floor(x * multiplier + addend), low, high)}.
 */
public final class MixedQuantizer {
  static final int FLOATS_EACH = 5;
  private static final int MOST_STAIRCASES = 8;

  private final float[] table = new float[MOST_STAIRCASES * FLOATS_EACH];
  private final float passesAbove;
  private final float passesUpTo;
  private int count;
  private float offset;
  private @Nullable Factors factors;
  private long firstFactor;

  /** The gradient passes where x is in the given range. Add at least one staircase before use. */
  public MixedQuantizer(float passesAbove, float passesUpTo) {
    this.passesAbove = passesAbove;
    this.passesUpTo = passesUpTo;
  }

  /** Adds a candidate whose values are {@code base + height * level}. */
  public void add(float multiplier, float addend, int low, int high, double height, double base) {
    System.arraycopy(
        new float[] {multiplier, addend, low, high, (float) height},
        0,
        table,
        count * FLOATS_EACH,
        FLOATS_EACH);
    count++;
    offset += (float) base;
  }

  /**
   * Multiplies x by these factors first, from the given one on. A run that begins within the
   * pattern must end within it.
   */
  public void scaleBy(Factors pattern, long first) {
    factors = pattern;
    firstFactor = first;
  }

  private long factorsAddress() {
    return factors == null ? 0 : factors.address(firstFactor);
  }

  private long period() {
    return factors == null ? 0 : factors.period;
  }

  public void quantize(long x, long out, long length) {
    Loops.FASTEST.quantize(x, factorsAddress(), period(), out, length, table, count, offset);
  }

  /** Stops the gradient, in place, where it does not pass, and adds to the sums. */
  public void backpropagate(long x, long gradient, long length, double[] sums) {
    Loops.FASTEST.backpropagate(
        x,
        factorsAddress(),
        period(),
        gradient,
        length,
        table,
        count,
        passesAbove,
        passesUpTo,
        sums);
  }

  /** Holds, for each candidate, the sum of the gradient times its level; then the two below. */
  public double[] newSums() {
    return new double[count + 2];
  }

  /** The sum of the whole gradient. */
  public static double incoming(double[] sums) {
    return sums[sums.length - 2];
  }

  /** The sum of the gradient that passed, times the scaled x. */
  public static double passedTimesInput(double[] sums) {
    return sums[sums.length - 1];
  }
}
