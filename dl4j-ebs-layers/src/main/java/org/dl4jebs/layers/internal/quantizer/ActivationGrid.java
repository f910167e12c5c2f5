package org.dl4jebs.layers.internal.quantizer;

/**
 * The levels that an activation is rounded to: integers from {@code -zeroPoint} to {@code top},
 * where {@code top} stands for the clip. Zero is always a level, so padding is exact. That costs a
 * signed grid one code, and leaves a signed 1-bit grid no negative level.
 */
public final class ActivationGrid {
  public static final int MAX_BITS = 8;

  /** Keeps the multiplier finite when an input is dead or training drives the clip down. */
  public static final float MIN_CLIP = 1e-6f;

  private final int zeroPoint;
  private final int top;
  private final float clip;

  public ActivationGrid(int bits, boolean signed, float clip) {
    this.zeroPoint = signed ? (1 << (bits - 1)) - 1 : 0;
    this.top = signed ? Math.max(1, zeroPoint) : (1 << bits) - 1;
    this.clip = Math.max(clip, MIN_CLIP);
  }

  public int zeroPoint() {
    return zeroPoint;
  }

  public int top() {
    return top;
  }

  public float clip() {
    return clip;
  }

  /** Levels per unit of input. */
  public float multiplier() {
    return top / clip;
  }

  /** The value of one level. */
  public float step() {
    return clip / top;
  }

  /** Rounds half up. */
  public int level(float x) {
    return Math.max(-zeroPoint, Math.min(top, (int) Math.floor(x * multiplier() + 0.5f)));
  }
}
