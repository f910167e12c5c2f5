package org.dl4jebs.layers.internal.quantizer;

import java.util.OptionalInt;
import org.dl4jebs.layers.QuantizedLayer;

/**
 * The levels that an activation is rounded to: integers from {@code -zeroPoint} to {@code top},
 * where {@code top} stands for the clip. Zero is always a level, so padding is exact.
 */
public final class ActivationGrid {
  public static final int MAX_BITS = 8;

  /** Keeps the multiplier finite when an input is dead or training drives the clip down. */
  public static final float MIN_CLIP = 1e-6f;

  private final int zeroPoint;
  private final int top;
  private final float clip;

  /** Signed, it is symmetric, which costs one code and leaves one bit no negative level. */
  public ActivationGrid(int bits, boolean signed, float clip) {
    this(
        signed ? (1 << (bits - 1)) - 1 : 0,
        signed ? Math.max(1, (1 << (bits - 1)) - 1) : (1 << bits) - 1,
        clip);
  }

  private ActivationGrid(int zeroPoint, int top, float clip) {
    this.zeroPoint = zeroPoint;
    this.top = top;
    this.clip = Math.max(clip, MIN_CLIP);
  }

  /** Uses every code, so many of them for negative levels. */
  public static ActivationGrid withZeroPoint(int bits, int zeroPoint, float clip) {
    return new ActivationGrid(zeroPoint, (1 << bits) - 1 - zeroPoint, clip);
  }

  public static ActivationGrid of(QuantizedLayer layer, int bits, float clip) {
    OptionalInt zeroPoint = layer.getZeroPoint(bits);
    return zeroPoint.isPresent()
        ? withZeroPoint(bits, zeroPoint.getAsInt(), clip)
        : new ActivationGrid(bits, layer.isSignedInput(), clip);
  }

  /** How far below zero the gradient passes, in clips: to the lowest level of any candidate. */
  public static float reachBelowZero(QuantizedLayer layer) {
    float reach = 0;
    for (int bits : Mixture.bitsInUse(layer, Params.ACTIVATION_STRENGTHS)) {
      ActivationGrid grid = of(layer, bits, 1);
      boolean symmetric = layer.isSignedInput() && layer.getZeroPoint(bits).isEmpty();
      reach = Math.max(reach, symmetric ? 1 : (float) grid.zeroPoint / grid.top);
    }
    return reach;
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
    return level(x, 1);
  }

  /** The level of {@code x} in a channel that is scaled by a factor first. */
  public int level(float x, float factor) {
    return nearestLevel(x * (multiplier() * factor));
  }

  /** The level of a value that is in units of one level. */
  public int nearestLevel(float levels) {
    return Math.max(-zeroPoint, Math.min(top, (int) Math.floor(levels + 0.5f)));
  }
}
