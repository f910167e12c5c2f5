package org.dl4jebs.bd.internal.graph;

/**
 * An activation quantizer: {@code level = clamp(floor(x * multiplier + 0.5), -zeroPoint, top)},
 * stored as {@code code = level + zeroPoint}.
 */
public final class Grid {
  /** The 8-bit stem's grid, whose clip is each image's largest magnitude. */
  public static final Grid PER_IMAGE = new Grid();

  /** The clip of an image that is all zeros. */
  public static final float SMALLEST_IMAGE_CLIP = 1e-30f;

  public final int bits;
  public final boolean signed;
  public final float clip;

  public Grid(int bits, boolean signed, float clip) {
    this.bits = Limits.within("the number of activation bits", bits, 1, 8);
    this.signed = signed;
    this.clip = clip;
    Limits.require(
        clip > 0 && Float.isFinite(clip) && Float.isFinite(multiplier()),
        "the clip is " + clip + ", and must be positive and finite");
  }

  private Grid() {
    bits = 8;
    signed = true;
    clip = 0;
  }

  public boolean isPerImage() {
    return clip == 0;
  }

  public int zeroPoint() {
    return signed ? (1 << (bits - 1)) - 1 : 0;
  }

  public int top() {
    return signed ? Math.max(1, zeroPoint()) : (1 << bits) - 1;
  }

  public int largestCode() {
    return zeroPoint() + top();
  }

  public float multiplier() {
    return top() / clip;
  }

  /** NaN takes the lowest level, as it does in the vector kernels. */
  public int level(float x, float multiplier) {
    float raised = x * multiplier + 0.5f;
    return raised > -zeroPoint() ? (int) Math.floor(Math.min(raised, top())) : -zeroPoint();
  }
}
