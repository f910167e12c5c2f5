package org.dl4jebs.bd.internal.graph;

import java.util.List;

/** A border of zeros. A negative width crops. */
public final class Padding extends Op {
  public final int top;
  public final int bottom;
  public final int left;
  public final int right;

  public Padding(String name, Op input, int top, int bottom, int left, int right) {
    super(
        name,
        List.of(input),
        new Shape(
            input.shape.channels,
            input.shape.height + border(top) + border(bottom),
            input.shape.width + border(left) + border(right)));
    this.top = top;
    this.bottom = bottom;
    this.left = left;
    this.right = right;
  }

  public boolean cropsNothing() {
    return top >= 0 && bottom >= 0 && left >= 0 && right >= 0;
  }

  private static int border(int width) {
    return Limits.within("the padding", width, -Limits.SIDE, Limits.SIDE);
  }

  @Override
  public Op reading(List<Op> sources) {
    return new Padding(name, sources.get(0), top, bottom, left, right);
  }

  @Override
  public <E extends Exception> void accept(OpVisitor<E> visitor) throws E {
    visitor.visit(this);
  }
}
