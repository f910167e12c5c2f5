package org.dl4jebs.bd.internal.graph;

import java.util.List;

/** {@code y = x * scale + bias} per channel: a batch norm that no convolution could absorb. */
public final class Affine extends Op {
  public final float[] scale;
  public final float[] bias;

  public Affine(String name, Op input, float[] scale, float[] bias) {
    super(name, List.of(input), input.shape);
    this.scale = Limits.finite("scales", scale, shape.channels);
    this.bias = Limits.finite("biases", bias, shape.channels);
  }

  @Override
  public Op reading(List<Op> sources) {
    return new Affine(name, sources.get(0), scale, bias);
  }

  @Override
  public <E extends Exception> void accept(OpVisitor<E> visitor) throws E {
    visitor.visit(this);
  }
}
