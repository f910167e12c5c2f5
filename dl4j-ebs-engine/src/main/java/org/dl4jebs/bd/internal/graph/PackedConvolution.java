package org.dl4jebs.bd.internal.graph;

import java.util.Arrays;
import java.util.List;

/**
 * A convolution whose sum is an exact integer: weight levels times the levels of the quantized
 * input, with level 0 as padding. The sizes of both kinds of level are part of the scale.
 *
 * <p>An M-bit weight code c has the level {@code 2c - (2^M - 1)}, or on a grid with a zero {@code c
 * - 2^(M-1)}. In the 8-bit stem ({@link Grid#PER_IMAGE}) the size of an input level is multiplied
 * in per image.
 */
public final class PackedConvolution extends Convolution {
  public final BitPlanes weights;
  public final boolean zeroLevel;
  public final Grid grid;

  /** Only the stem's weights have a zero level. */
  public PackedConvolution(
      String name,
      Op input,
      Window window,
      Grid grid,
      BitPlanes weights,
      float[] scale,
      float[] bias) {
    this(name, input, window, grid, weights, grid.isPerImage(), scale, bias);
  }

  public PackedConvolution(
      String name,
      Op input,
      Window window,
      Grid grid,
      BitPlanes weights,
      boolean zeroLevel,
      float[] scale,
      float[] bias) {
    super(name, input, window, scale, bias);
    this.weights = weights;
    this.zeroLevel = zeroLevel;
    this.grid = grid;
    Limits.require(weights.count == weightCount(), "the weights do not match the window");
    Limits.require(
        grid.scales.length == 0 || grid.scales.length == input.shape.channels,
        "the input's scales do not match its channels");
    Limits.require(
        !grid.isPerImage()
            || (input instanceof Input
                && weights.bits == 8
                && zeroLevel
                && window.readsAllChannels()
                && !window.isSpread()),
        "only an 8-bit first layer can take its clip from the image");
    if (sumBound() > Integer.MAX_VALUE) {
      Limits.within(
          "the largest possible sum", largestInput() * largestTotal(), 0, Integer.MAX_VALUE);
    }
  }

  /** No sum is further from zero than this, whatever the weights. */
  public long sumBound() {
    return largestInput() * windowSize() * -lowestLevel();
  }

  private long largestInput() {
    return Math.max(grid.top(), grid.zeroPoint());
  }

  /** Of any channel's levels, without their signs. */
  private long largestTotal() {
    int[] codes = new int[windowSize()];
    long largest = 0;
    for (int channel = 0; channel < shape.channels; channel++) {
      weights.unpack(channel * codes.length, codes);
      largest =
          Math.max(largest, Arrays.stream(codes).mapToLong(code -> Math.abs(level(code))).sum());
    }
    return largest;
  }

  /** A weight's level is {@code (code << levelShift()) + lowestLevel()}. */
  public int levelShift() {
    return zeroLevel ? 0 : 1;
  }

  public int lowestLevel() {
    return lowestLevel(weights.bits, zeroLevel);
  }

  public static int lowestLevel(int bits, boolean zeroLevel) {
    return zeroLevel ? -(1 << (bits - 1)) : 1 - (1 << bits);
  }

  public int level(int code) {
    return (code << levelShift()) + lowestLevel();
  }

  @Override
  public int weightBits() {
    return weights.bits;
  }

  @Override
  public int activationBits() {
    return grid.bits;
  }

  @Override
  public Convolution rescaled(float[] newScale, float[] newBias) {
    return new PackedConvolution(
        name, input(), window, grid, weights, zeroLevel, newScale, newBias);
  }

  /** The same weights under a window with other padding. */
  public PackedConvolution through(Window other) {
    return new PackedConvolution(name, input(), other, grid, weights, zeroLevel, scale, bias);
  }

  @Override
  public Op reading(List<Op> sources) {
    return new PackedConvolution(
        name, sources.get(0), window, grid, weights, zeroLevel, scale, bias);
  }

  @Override
  public <E extends Exception> void accept(OpVisitor<E> visitor) throws E {
    visitor.visit(this);
  }
}
