package org.dl4jebs.layers.internal.quantizer;

/**
 * The {@code 2^M} levels that one output channel's weights are rounded to. Without a zero they are
 * the odd numbers up to {@code 2^M - 1} in size; with one, the integers from {@code -2^(M-1)} up.
 * Either way the lowest stands for minus the clip.
 */
public final class WeightGrid {
  /** Keeps the multiplier finite when all weights are zero. */
  public static final float MIN_CLIP = 1e-15f;

  private final int topCode;
  private final int spacing;
  private final int lowestLevel;
  private final float clip;
  private final float gain;

  public WeightGrid(int bits, boolean zeroLevel, float clip, float gain) {
    topCode = (1 << bits) - 1;
    spacing = zeroLevel ? 1 : 2;
    lowestLevel = zeroLevel ? -(1 << (bits - 1)) : -topCode;
    this.clip = clip;
    this.gain = gain;
  }

  public int topCode() {
    return topCode;
  }

  /** The size of the lowest level's value. */
  public float gain() {
    return gain;
  }

  /** A code's level is {@code lowestLevel() + spacing() * code}. */
  public int spacing() {
    return spacing;
  }

  public int lowestLevel() {
    return lowestLevel;
  }

  /** The value of the level 1. */
  public double unit() {
    return (double) gain / -lowestLevel;
  }

  /** Codes per unit of weight. */
  public float multiplier() {
    return (float) -lowestLevel / spacing / clip;
  }

  /** Moves zero to its place among the codes, and adds the half that makes a floor round. */
  public float addend() {
    return (float) -lowestLevel / spacing + 0.5f;
  }

  /** The weight at which a code begins. One past the top code, weights begin to be clipped. */
  public float threshold(int code) {
    return (code - addend()) / multiplier();
  }

  public int code(float weight) {
    return code(weight, 1);
  }

  /** The code of a weight that is scaled by a factor first. */
  public int code(float weight, float factor) {
    return Math.max(
        0, Math.min(topCode, (int) Math.floor(weight * (multiplier() * factor) + addend())));
  }

  public float value(int code) {
    return (float) ((lowestLevel + spacing * code) * unit());
  }
}
