package org.dl4jebs.importer.internal.operations;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** A tensor's axes put in another order, which moves its values. */
public final class Permutation {
  public final int[] sizes;

  /** For each new axis, the old one. */
  public final int[] order;

  /** In its simplest form: no axis has size 1, and no two axes stay neighbours. */
  public Permutation(int[] sizes, int[] order) {
    int[] merged = sizes.clone();
    List<Integer> kept = new ArrayList<>();
    int last = -1;
    for (int axis : order) {
      if (sizes[axis] == 1) {
        continue;
      }
      if (last >= 0 && last < axis && product(sizes, last + 1, axis) == 1) {
        merged[kept.get(kept.size() - 1)] *= sizes[axis];
      } else {
        kept.add(axis);
      }
      last = axis;
    }
    List<Integer> sorted = kept.stream().sorted().collect(Collectors.toList());
    this.sizes = sorted.stream().mapToInt(axis -> merged[axis]).toArray();
    this.order = kept.stream().mapToInt(sorted::indexOf).toArray();
  }

  /** Leaves so many values where they are. */
  public static Permutation none(int count) {
    return new Permutation(new int[] {count}, new int[] {0});
  }

  /** The product of the sizes of the axes from {@code from} up to {@code to}. */
  public static int product(int[] sizes, int from, int to) {
    return Arrays.stream(sizes, from, to).reduce(1, Math::multiplyExact);
  }

  public boolean movesNothing() {
    return order.length <= 1;
  }

  /** This and then the next as one, unless they cut the values into axes that do not nest. */
  public Optional<Permutation> then(Permutation next) {
    int[] mine = Arrays.stream(order).map(axis -> sizes[axis]).toArray();
    // Both cut the same run of values into axes. The cuts of both together make finer ones.
    int[] cuts = IntStream.concat(cuts(mine), cuts(next.sizes)).distinct().sorted().toArray();
    if (IntStream.range(1, cuts.length).anyMatch(i -> cuts[i] % cuts[i - 1] != 0)) {
      return Optional.empty();
    }
    int[] places = new int[order.length];
    for (int i = 0; i < order.length; i++) {
      places[order[i]] = i;
    }
    List<Integer> atFirst = finer(cuts, mine, places);
    List<Integer> atLast = finer(cuts, next.sizes, next.order);
    return Optional.of(
        new Permutation(
            atFirst.stream().mapToInt(i -> cuts[i + 1] / cuts[i]).toArray(),
            atLast.stream().mapToInt(atFirst::indexOf).toArray()));
  }

  private static IntStream cuts(int[] sizes) {
    return IntStream.rangeClosed(0, sizes.length).map(axis -> product(sizes, 0, axis));
  }

  /** The fine axes that make up each of these coarse ones. */
  private static List<Integer> finer(int[] cuts, int[] sizes, int[] axes) {
    return Arrays.stream(axes)
        .flatMap(
            axis ->
                IntStream.range(
                    Arrays.binarySearch(cuts, product(sizes, 0, axis)),
                    Arrays.binarySearch(cuts, product(sizes, 0, axis + 1))))
        .boxed()
        .collect(Collectors.toList());
  }

  /** The old place of the value that goes to a new one. */
  public int source(int place) {
    int source = 0;
    int rest = place;
    for (int i = order.length - 1; i >= 0; i--) {
      int stride = 1;
      for (int axis = order[i] + 1; axis < sizes.length; axis++) {
        stride *= sizes[axis];
      }
      source += rest % sizes[order[i]] * stride;
      rest /= sizes[order[i]];
    }
    return source;
  }

  /** Reorders weights, as from a file's order to an operation's. It may return its argument. */
  public float[] apply(float[] values) {
    if (movesNothing()) {
      return values;
    }
    int inner = order[order.length - 1];
    int step = product(sizes, inner + 1, sizes.length);
    float[] moved = new float[values.length];
    for (int start = 0; start < moved.length; start += sizes[inner]) {
      int first = source(start);
      for (int i = 0; i < sizes[inner]; i++) {
        moved[start + i] = values[first + i * step];
      }
    }
    return moved;
  }
}
