package org.dl4jebs.layers.internal.quantizer;

/** The levels that one output channel's weights are rounded to: {@code 2^M} of them, none zero. */
public final class WeightGrid {
  /** Keeps the multiplier finite when all weights are zero. */
  public static final float MIN_CLIP = 1e-15f;

  private final int topCode;
  private final float clip;
  private final float gain;

  public WeightGrid(int bits, float clip, float gain) {
    this.topCode = (1 << bits) - 1;
    this.clip = clip;
    this.gain = gain;
  }

  public int topCode() {
    return topCode;
  }

  public float gain() {
    return gain;
  }

  /** Codes per unit of weight. */
  public float multiplier() {
    return 0.5f * topCode / clip;
  }

  /** Moves zero to the middle of the codes, and adds the half that makes a floor round. */
  public float addend() {
    return 0.5f * (topCode + 1);
  }

  public int code(float weight) {
    return Math.max(0, Math.min(topCode, (int) Math.floor(weight * multiplier() + addend())));
  }
}
