package org.dl4jebs.bd.internal.graph;

import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/**
 * The same values in another order. They are listed as [row, column, channel], seen as an array of
 * the given sizes whose axes are then permuted, and read as the new shape likewise.
 */
public final class Rearrangement extends Op {

  public static final int MOST_AXES = 8;

  public final int[] sizes;

  /** For each axis of the result, the one that it was. */
  public final int[] order;

  public Rearrangement(String name, Op input, int[] sizes, int[] order, Shape shape) {
    super(name, List.of(input), shape);
    Limits.within("the number of axes", sizes.length, 1, MOST_AXES);
    Limits.require(
        Arrays.equals(
            IntStream.of(order).sorted().toArray(), IntStream.range(0, sizes.length).toArray()),
        "its order is not a permutation");
    double count =
        IntStream.of(sizes).mapToDouble(size -> Math.max(0, size)).reduce(1, (a, b) -> a * b);
    Limits.require(
        count == shape.size() && count == input.shape.size(),
        "it reshapes " + input.shape + " to " + shape);
    this.sizes = sizes;
    this.order = order;
  }

  /** Which of the input's values the result has at an index. */
  public int source(int index) {
    int source = 0;
    for (int axis = order.length - 1, left = index; axis >= 0; left /= sizes[order[axis--]]) {
      int stride = 1;
      for (int later = order[axis] + 1; later < sizes.length; later++) {
        stride *= sizes[later];
      }
      source += left % sizes[order[axis]] * stride;
    }
    return source;
  }

  @Override
  public Op reading(List<Op> sources) {
    return new Rearrangement(name, sources.get(0), sizes, order, shape);
  }

  @Override
  public <E extends Exception> void accept(OpVisitor<E> visitor) throws E {
    visitor.visit(this);
  }
}
