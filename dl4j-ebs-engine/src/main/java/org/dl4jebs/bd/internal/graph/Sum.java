package org.dl4jebs.bd.internal.graph;

import java.util.List;

/** Two tensors added element by element. */
public final class Sum extends Op {
  public Sum(String name, Op left, Op right) {
    super(name, List.of(left, right), left.shape);
    Limits.require(left.shape.equals(right.shape), "it adds " + left.shape + " to " + right.shape);
  }

  @Override
  public Op reading(List<Op> sources) {
    return new Sum(name, sources.get(0), sources.get(1));
  }

  @Override
  public <E extends Exception> void accept(OpVisitor<E> visitor) throws E {
    visitor.visit(this);
  }
}
