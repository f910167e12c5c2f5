package org.dl4jebs.bd.internal.graph;

import java.util.List;

/** A quantizer on its own: each value becomes its level times the size of a level. */
public final class Rounding extends Op {
  public final Grid grid;

  public Rounding(String name, Op input, Grid grid) {
    super(name, List.of(input), input.shape);
    Limits.require(!grid.isPerImage() && grid.scales.length == 0, "it needs one clip");
    this.grid = grid;
  }

  @Override
  public Op reading(List<Op> sources) {
    return new Rounding(name, sources.get(0), grid);
  }

  @Override
  public <E extends Exception> void accept(OpVisitor<E> visitor) throws E {
    visitor.visit(this);
  }
}
