package org.dl4jebs.bd.internal.graph;

import java.util.List;

/** The whole tensor, or each pixel, divided by its L2 norm, or by a floor if that is larger. */
public final class UnitLength extends Op {

  public final float floor;
  public final boolean eachPixel;

  public UnitLength(String name, Op input, float floor, boolean eachPixel) {
    super(name, List.of(input), input.shape);
    Limits.require(Float.isFinite(floor) && floor >= 0, "its floor is " + floor);
    this.floor = floor;
    this.eachPixel = eachPixel;
  }

  @Override
  public Op reading(List<Op> sources) {
    return new UnitLength(name, sources.get(0), floor, eachPixel);
  }

  @Override
  public <E extends Exception> void accept(OpVisitor<E> visitor) throws E {
    visitor.visit(this);
  }
}
