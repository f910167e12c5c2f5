package org.dl4jebs.bd.internal.graph;

/**
 * An activation quantizer: {@code level = clamp(floor(x * multiplier + 0.5), -zeroPoint, top)},
 * stored as {@code code = level + zeroPoint}. Each channel may scale the multiplier by its own
 * factor.
 */
public final class Grid {
  /** The 8-bit stem's grid, whose clip is each image's largest magnitude. */
  public static final Grid PER_IMAGE = new Grid();

  /** The clip of an image that is all zeros. */
  public static final float SMALLEST_IMAGE_CLIP = 1e-30f;

  private static final double STEPS_PER_OCTAVE = 8;

  public final int bits;
  public final float clip;

  /** Each channel's factor, as its logarithm in eighths of an octave. Empty if all are 1. */
  public final byte[] scales;

  private final int zeroPoint;
  private final int top;

  /** Unsigned, or symmetric about zero with one code unused. */
  public Grid(int bits, boolean signed, float clip) {
    this(
        bits,
        signed ? (1 << (bits - 1)) - 1 : 0,
        signed ? Math.max(1, (1 << (bits - 1)) - 1) : (1 << bits) - 1,
        clip,
        new byte[0]);
  }

  public Grid(int bits, int zeroPoint, int top, float clip, byte[] scales) {
    this.bits = Limits.within("the number of activation bits", bits, 1, 8);
    this.zeroPoint = Limits.within("the zero point", zeroPoint, 0, (1L << bits) - 2);
    this.top = Limits.within("the top level", top, 1, (1L << bits) - 1 - zeroPoint);
    this.clip = clip;
    this.scales = scales;
    Limits.require(
        clip > 0 && Float.isFinite(clip) && Float.isFinite(multiplier()),
        "the clip is " + clip + ", and must be positive and finite");
    Limits.finite("multipliers", multipliers(scales.length), scales.length);
  }

  private Grid() {
    bits = 8;
    zeroPoint = Byte.MAX_VALUE;
    top = Byte.MAX_VALUE;
    clip = 0;
    scales = new byte[0];
  }

  public boolean isPerImage() {
    return clip == 0;
  }

  /** Whether {@link #Grid(int, boolean, float)} makes it. */
  public boolean isPlain() {
    return scales.length == 0
        && (zeroPoint == 0
            ? top == (1 << bits) - 1
            : top == zeroPoint && top == (1 << (bits - 1)) - 1);
  }

  public int zeroPoint() {
    return zeroPoint;
  }

  public int top() {
    return top;
  }

  public int largestCode() {
    return zeroPoint + top;
  }

  /** Before any channel's factor. */
  public float multiplier() {
    return top / clip;
  }

  public float[] multipliers(int channels) {
    float[] multipliers = new float[channels];
    for (int c = 0; c < channels; c++) {
      multipliers[c] =
          scales.length == 0
              ? multiplier()
              : multiplier() * (float) StrictMath.pow(2, scales[c] / STEPS_PER_OCTAVE);
    }
    return multipliers;
  }

  /** The same range in another number of bits. */
  public Grid withBits(int other) {
    int codes = (1 << other) - 1;
    int below = Math.min(codes - 1, Math.round((float) codes * zeroPoint / largestCode()));
    return new Grid(other, below, codes - below, clip, scales);
  }

  /** NaN takes the lowest level, as it does in the vector kernels. */
  public int level(float x, float multiplier) {
    float raised = x * multiplier + 0.5f;
    int level = (int) Math.floor(raised);
    return Float.isNaN(raised) ? -zeroPoint : Math.max(-zeroPoint, Math.min(level, top));
  }

  /** Writes each channel's code. */
  public void encode(float[] values, float[] multipliers, byte[] codes) {
    for (int c = 0; c < values.length; c++) {
      codes[c] = (byte) (level(values[c], multipliers[c]) + zeroPoint);
    }
  }
}
