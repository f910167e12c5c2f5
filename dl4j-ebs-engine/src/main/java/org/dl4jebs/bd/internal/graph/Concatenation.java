package org.dl4jebs.bd.internal.graph;

import java.util.List;

/** The inputs' channels, one after another. */
public final class Concatenation extends Op {
  public Concatenation(String name, List<Op> inputs) {
    super(name, inputs, joined(inputs));
  }

  private static Shape joined(List<Op> inputs) {
    Limits.require(!inputs.isEmpty(), "it has no input");
    Shape first = inputs.get(0).shape;
    long channels = 0;
    for (Op input : inputs) {
      Limits.require(
          input.shape.height == first.height && input.shape.width == first.width,
          "it joins " + first + " and " + input.shape);
      channels += input.shape.channels;
    }
    return first.withChannels(
        Limits.within("the number of channels", channels, 1, Limits.CHANNELS));
  }

  @Override
  public Op reading(List<Op> sources) {
    return new Concatenation(name, sources);
  }

  @Override
  public <E extends Exception> void accept(OpVisitor<E> visitor) throws E {
    visitor.visit(this);
  }
}
