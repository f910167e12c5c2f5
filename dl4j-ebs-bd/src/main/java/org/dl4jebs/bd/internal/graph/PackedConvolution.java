package org.dl4jebs.bd.internal.graph;

import java.util.List;

/**
 * A convolution whose sum is an exact integer: weight levels times the levels of the quantized
 * input, with level 0 as padding. The sizes of both kinds of level are part of the scale.
 *
 * <p>An M-bit weight code c has the level {@code 2c - (2^M - 1)}. The 8-bit stem ({@link
 * Grid#PER_IMAGE}) differs: its level is {@code c - 128}, and the size of an input level is
 * multiplied in per image.
 */
public final class PackedConvolution extends Convolution {
  public final BitPlanes weights;
  public final Grid grid;

  public PackedConvolution(
      String name,
      Op input,
      Window window,
      Grid grid,
      BitPlanes weights,
      float[] scale,
      float[] bias) {
    super(name, input, window, scale, bias);
    this.weights = weights;
    this.grid = grid;
    Limits.require(weights.count == weightCount(), "the weights do not match the window");
    Limits.require(
        !grid.isPerImage() || (input instanceof Input && weights.bits == 8),
        "only an 8-bit first layer can take its clip from the image");
    Limits.within(
        "the largest possible sum",
        (long) windowSize() * ((1 << weights.bits) - 1) * grid.top(),
        1,
        Integer.MAX_VALUE);
  }

  /** A weight's level is {@code (code << levelShift()) + lowestLevel()}. */
  public int levelShift() {
    return grid.isPerImage() ? 0 : 1;
  }

  public int lowestLevel() {
    return grid.isPerImage() ? -128 : 1 - (1 << weights.bits);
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
    return new PackedConvolution(name, input(), window, grid, weights, newScale, newBias);
  }

  @Override
  public Op reading(List<Op> sources) {
    return new PackedConvolution(name, sources.get(0), window, grid, weights, scale, bias);
  }

  @Override
  public <E extends Exception> void accept(OpVisitor<E> visitor) throws E {
    visitor.visit(this);
  }
}
