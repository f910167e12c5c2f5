package org.dl4jebs.bd.internal.graph;

import java.util.List;
import org.dl4jebs.bd.InputFormat;

/** The normalized image. */
public final class Input extends Op {
  public final InputFormat format;

  public Input(InputFormat format) {
    super("input", List.of(), new Shape(format.channels(), format.height(), format.width()));
    this.format = format;
  }

  @Override
  public Op reading(List<Op> sources) {
    return this;
  }

  @Override
  public <E extends Exception> void accept(OpVisitor<E> visitor) throws E {
    visitor.visit(this);
  }
}
