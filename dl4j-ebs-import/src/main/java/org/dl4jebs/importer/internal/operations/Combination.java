package org.dl4jebs.importer.internal.operations;

import static org.dl4jebs.importer.internal.operations.Refusal.require;

import java.util.Collections;
import java.util.Comparator;
import java.util.List;

/** Values combined place by place. An input is repeated along the axes where its size is 1. */
public final class Combination extends Operation {
  /** {@code DIFFERENCE} takes two inputs, and the others two or more. */
  public enum Kind {
    SUM,
    DIFFERENCE,
    PRODUCT,
    AVERAGE,
    MAXIMUM,
    MINIMUM
  }

  public final Kind kind;

  public Combination(String name, Kind kind, List<Operation> inputs) {
    super(name, inputs, widest(inputs));
    require(
        kind != Kind.DIFFERENCE || inputs.size() == 2, "it subtracts " + inputs.size() + " inputs");
    this.kind = kind;
  }

  private static Shape widest(List<Operation> inputs) {
    require(inputs.size() >= 2, "it combines fewer than two inputs");
    Shape widest = Collections.max(inputs, Comparator.comparingInt(x -> x.shape.size())).shape;
    for (Operation x : inputs) {
      require(spreadsOver(x.shape, widest), "it combines " + x.shape + " with " + widest);
    }
    return widest;
  }

  static boolean spreadsOver(Shape small, Shape large) {
    return small.isImage == large.isImage
        && (small.channels == 1 || small.channels == large.channels)
        && (small.height == 1 || small.height == large.height)
        && (small.width == 1 || small.width == large.width);
  }
}
