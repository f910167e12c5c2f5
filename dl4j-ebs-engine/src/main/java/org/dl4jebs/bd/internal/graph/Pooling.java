package org.dl4jebs.bd.internal.graph;

import java.util.List;

/** The maximum or the mean of each window. Padding never wins a maximum. */
public final class Pooling extends Op {
  /** Files store these by name. */
  public enum Kind {
    MAX,
    AVERAGE,
    AVERAGE_WITH_PADDING
  }

  public final Kind kind;
  public final Window window;

  public Pooling(String name, Op input, Kind kind, Window window) {
    super(name, List.of(input), window.output(input.shape, input.shape.channels));
    for (Axis axis : List.of(window.y, window.x)) {
      Limits.require(axis.dilation == 1, "its pooling is dilated");
      Limits.require(
          Math.max(axis.before, axis.after) < axis.kernel, "its padding is as wide as its window");
    }
    this.kind = kind;
    this.window = window;
  }

  @Override
  public Op reading(List<Op> sources) {
    return new Pooling(name, sources.get(0), kind, window);
  }

  @Override
  public <E extends Exception> void accept(OpVisitor<E> visitor) throws E {
    visitor.visit(this);
  }
}
