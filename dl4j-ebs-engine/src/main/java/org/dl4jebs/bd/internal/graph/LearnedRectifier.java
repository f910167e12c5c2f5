package org.dl4jebs.bd.internal.graph;

import java.util.List;

/**
 * PReLU: negative values times a slope for each channel, or for each value as [row, column,
 * channel].
 */
public final class LearnedRectifier extends Op {

  public final float[] slopes;

  public LearnedRectifier(String name, Op input, float[] slopes) {
    super(name, List.of(input), input.shape);
    this.slopes =
        Limits.finite(
            "slopes", slopes, slopes.length == shape.size() ? shape.size() : shape.channels);
  }

  @Override
  public Op reading(List<Op> sources) {
    return new LearnedRectifier(name, sources.get(0), slopes);
  }

  @Override
  public <E extends Exception> void accept(OpVisitor<E> visitor) throws E {
    visitor.visit(this);
  }
}
