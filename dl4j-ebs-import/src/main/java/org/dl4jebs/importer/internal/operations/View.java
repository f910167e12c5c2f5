package org.dl4jebs.importer.internal.operations;

import static org.dl4jebs.importer.internal.operations.Refusal.require;

import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import java.util.stream.IntStream;

/**
 * An operation's values as a file sees them: a tensor with any axes, less the batch's. Reshaping
 * and permuting cost nothing until an operation is asked for, and moves that undo each other, such
 * as from NHWC to NCHW and back, leave no trace.
 */
public final class View {
  public static final int MOST_AXES = 8;

  /** The operation whose values are seen. */
  public final Operation base;

  private final Permutation moves;
  private final int[] sizes;

  /** The operations made so far, so that two readers of a view share one. */
  private final Map<List<Object>, Operation> made = new HashMap<>();

  private View(Operation base, Permutation moves, int[] sizes) {
    this.base = base;
    this.moves = moves;
    this.sizes = sizes;
  }

  /** A row has one axis and an image three. */
  public static View of(Operation x, boolean channelsLast) {
    View planar = new View(x, Permutation.none(x.shape.size()), x.shape.sizes(false));
    return channelsLast && x.shape.isImage ? planar.permute(x.name, 1, 2, 0) : planar;
  }

  public int[] sizes() {
    return sizes.clone();
  }

  public int rank() {
    return sizes.length;
  }

  /** The same values in the same order. One size may be -1, for what is left. */
  public View reshape(long... wanted) {
    require(wanted.length <= MOST_AXES, "it makes a tensor of " + wanted.length + " axes");
    int count = base.shape.size();
    long[] given = Arrays.stream(wanted).filter(size -> size != -1).toArray();
    int known = Limits.product("its result", Limits.VALUES, given);
    require(
        given.length == wanted.length
            ? known == count
            : given.length == wanted.length - 1 && known > 0 && count % known == 0,
        "it reshapes " + Arrays.toString(sizes) + " to " + Arrays.toString(wanted));
    return new View(
        base,
        moves,
        Arrays.stream(wanted).mapToInt(size -> size == -1 ? count / known : (int) size).toArray());
  }

  /**
   * Puts the axes in another order.
   *
   * @param name for an operation, in the rare case that the moves so far must be made first
   * @param order for each new axis the old one, from 0
   */
  public View permute(String name, int... order) {
    require(
        Arrays.equals(
            Arrays.stream(order).sorted().toArray(), IntStream.range(0, rank()).toArray()),
        Arrays.toString(order) + " is not an order of " + rank() + " axes");
    Permutation next = new Permutation(sizes, order);
    int[] permuted = Arrays.stream(order).map(axis -> sizes[axis]).toArray();
    return moves
        .then(next)
        .map(both -> new View(base, both, permuted))
        .orElseGet(() -> new View(as(name, base.shape), next, permuted));
  }

  /** The operation for a view of one axis or three. It is {@link #base} if nothing has to move. */
  public Operation operation(String name, boolean channelsLast) {
    if (rank() == 1) {
      return as(name, Shape.row(sizes[0]));
    }
    require(
        rank() == 3,
        "it gets a tensor of " + Arrays.toString(sizes) + ", which is neither a row nor an image");
    return channelsLast
        ? made(List.of(), () -> permute(name, 2, 0, 1).operation(name, false))
        : as(name, Shape.image(sizes[0], sizes[1], sizes[2]));
  }

  /** The values, in their present order, as the channels, rows and columns of a shape. */
  public Operation as(String name, Shape shape) {
    require(
        shape.size() == base.shape.size(),
        "it takes " + shape + ", but gets " + Arrays.toString(sizes));
    return isAlready(shape)
        ? base
        : made(
            List.of(shape), () -> new Rearrangement(name, base, moves.sizes, moves.order, shape));
  }

  /** Whether {@link #as} would add no operation. */
  public boolean isAlready(Shape shape) {
    return moves.movesNothing() && shape.equals(base.shape);
  }

  /** The same view of another operation, whose shape is that of {@link #base}. */
  public View over(Operation other) {
    require(other.shape.equals(base.shape), "it gives " + other.shape + " for " + base.shape);
    return new View(other, moves, sizes);
  }

  /** Whether both show their operations' values in the same places. */
  public boolean isLaidOutLike(View other) {
    return base.shape.equals(other.base.shape)
        && Arrays.equals(sizes, other.sizes)
        && Arrays.equals(moves.sizes, other.moves.sizes)
        && Arrays.equals(moves.order, other.moves.order);
  }

  private Operation made(List<Object> key, Supplier<Operation> maker) {
    Operation known = made.get(key);
    if (known == null) {
      known = maker.get();
      made.put(key, known);
    }
    return known;
  }
}
