package org.dl4jebs.bd.internal.graph;

import java.util.List;

/** A convolution or dense layer that was left in float. */
public final class FloatConvolution extends Convolution {
  public final float[] weights;

  public FloatConvolution(
      String name, Op input, Window window, float[] weights, float[] scale, float[] bias) {
    super(name, input, window, scale, bias);
    Limits.require(!window.isSpread(), "only a packed layer can spread its input");
    this.weights = Limits.finite("weights", weights, weightCount());
  }

  @Override
  public int weightBits() {
    return Float.SIZE;
  }

  @Override
  public int activationBits() {
    return Float.SIZE;
  }

  @Override
  public Convolution rescaled(float[] newScale, float[] newBias) {
    return new FloatConvolution(name, input(), window, weights, newScale, newBias);
  }

  @Override
  public Op reading(List<Op> sources) {
    return new FloatConvolution(name, sources.get(0), window, weights, scale, bias);
  }

  @Override
  public <E extends Exception> void accept(OpVisitor<E> visitor) throws E {
    visitor.visit(this);
  }
}
