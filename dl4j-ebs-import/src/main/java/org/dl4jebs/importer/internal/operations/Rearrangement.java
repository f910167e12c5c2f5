package org.dl4jebs.importer.internal.operations;

import java.util.List;

/**
 * The same values in other places. The input, in the order channel, row, column, is seen as a
 * tensor of {@link #sizes}; its axes are put in {@link #order}; and the values then fill the shape.
 * Readers make these through a {@link View}.
 */
public final class Rearrangement extends Operation {
  public final int[] sizes;

  /** For each new axis, the old one. */
  public final int[] order;

  Rearrangement(String name, Operation x, int[] sizes, int[] order, Shape shape) {
    super(name, List.of(x), shape);
    this.sizes = sizes;
    this.order = order;
  }
}
