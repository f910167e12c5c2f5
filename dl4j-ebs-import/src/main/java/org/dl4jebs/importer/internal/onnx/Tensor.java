package org.dl4jebs.importer.internal.onnx;

import static org.dl4jebs.importer.internal.operations.Refusal.require;

import java.util.Arrays;
import java.util.stream.IntStream;
import org.dl4jebs.importer.internal.operations.Limits;
import org.dl4jebs.importer.internal.operations.Permutation;
import org.dl4jebs.importer.internal.operations.View;

/** What a node takes or gives: a {@link Constant} or a {@link Signal}. */
abstract class Tensor {
  /** The sizes of the axes, the batch's included. */
  final int[] sizes;

  Tensor(int[] sizes) {
    this.sizes = sizes;
  }

  int rank() {
    return sizes.length;
  }

  int count() {
    return Permutation.product(sizes, 0, rank());
  }

  /** An axis as ONNX gives it, which counts from the end if negative. */
  int axis(long given) {
    return axis(given, rank());
  }

  static int axis(long given, int rank) {
    return Math.floorMod(Limits.inRange("its axis", given, -rank, rank - 1), rank);
  }

  /** The same values in the same order. The sizes must hold exactly as many. */
  abstract Tensor reshaped(int[] newSizes);

  abstract Tensor permuted(Node node, int... order);

  /** These places along an axis, which may repeat. */
  abstract Tensor selected(Node node, int axis, int[] places);

  /** With axes of size 1 in front. */
  Tensor withRank(int rank) {
    return rank == rank() ? this : reshaped(withRank(sizes, rank));
  }

  static int[] withRank(int[] sizes, int rank) {
    require(
        rank >= sizes.length, "it gets a tensor of " + sizes.length + " axes for one of " + rank);
    return IntStream.range(sizes.length - rank, sizes.length)
        .map(i -> i < 0 ? 1 : sizes[i])
        .toArray();
  }

  /** Repeated along its axes of size 1 to fill these sizes. */
  Tensor expanded(Node node, int[] wanted) {
    Tensor result = withRank(wanted.length);
    for (int axis = 0; axis < wanted.length; axis++) {
      if (result.sizes[axis] != wanted[axis]) {
        require(
            result.sizes[axis] == 1,
            Arrays.toString(sizes) + " does not spread over " + Arrays.toString(wanted));
        result = result.selected(node, axis, node.places(wanted[axis], place -> 0));
      }
    }
    return result;
  }

  /** The sizes that both spread to. */
  static int[] broadcast(int[] one, int[] other) {
    int rank = Math.max(one.length, other.length);
    int[] both = withRank(one, rank);
    int[] second = withRank(other, rank);
    for (int axis = 0; axis < rank; axis++) {
      require(
          both[axis] == second[axis] || both[axis] == 1 || second[axis] == 1,
          "it combines tensors of " + Arrays.toString(one) + " and " + Arrays.toString(other));
      both[axis] = both[axis] == 1 ? second[axis] : both[axis];
    }
    return checked(longs(both));
  }

  /** Sizes that a file gave or that were computed from it. */
  static int[] checked(long[] sizes) {
    require(sizes.length <= View.MOST_AXES, "a tensor has " + sizes.length + " axes");
    // An empty tensor's other axes are multiplied too.
    Limits.product(
        "a tensor",
        Limits.WEIGHTS,
        Arrays.stream(sizes).map(size -> size == 0 ? 1 : size).toArray());
    return Arrays.stream(sizes).mapToInt(size -> (int) size).toArray();
  }

  static long[] longs(int[] values) {
    return Arrays.stream(values).asLongStream().toArray();
  }

  /** The sizes with one changed. */
  int[] sizesWith(int axis, long size) {
    long[] changed = longs(sizes);
    changed[axis] = size;
    return checked(changed);
  }
}
