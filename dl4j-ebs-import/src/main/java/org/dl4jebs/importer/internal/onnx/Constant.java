package org.dl4jebs.importer.internal.onnx;

import static org.dl4jebs.importer.internal.operations.Refusal.require;

import java.util.Arrays;
import java.util.List;
import java.util.function.IntToDoubleFunction;
import java.util.stream.IntStream;
import org.dl4jebs.importer.internal.operations.Permutation;
import org.jspecify.annotations.Nullable;

/** A tensor that does not depend on the image: weights, or the arithmetic of shapes. */
final class Constant extends Tensor {
  private final float[] reals;

  /** Null if the values are real. Booleans are integers. */
  private final long @Nullable [] integers;

  Constant(int[] sizes, float[] reals) {
    this(sizes, reals, null);
  }

  Constant(int[] sizes, long[] integers) {
    this(sizes, new float[0], integers);
  }

  private Constant(int[] sizes, float[] reals, long @Nullable [] integers) {
    super(sizes);
    this.reals = reals;
    this.integers = integers;
  }

  static Constant list(long... values) {
    return new Constant(new int[] {values.length}, values);
  }

  static Constant scalar(double value) {
    return new Constant(new int[0], new float[] {(float) value});
  }

  /** Integers are cut towards zero. */
  static Constant computed(Node node, int[] sizes, boolean isInteger, IntToDoubleFunction value) {
    int count = node.allow(longs(sizes));
    if (isInteger) {
      long[] integers = new long[count];
      Arrays.setAll(integers, i -> (long) value.applyAsDouble(i));
      return new Constant(sizes, integers);
    }
    float[] reals = new float[count];
    for (int i = 0; i < count; i++) {
      reals[i] = (float) value.applyAsDouble(i);
    }
    return new Constant(sizes, reals);
  }

  boolean isInteger() {
    return integers != null;
  }

  double get(int i) {
    return integers == null ? (double) reals[i] : (double) integers[i];
  }

  /** The only value. */
  double value() {
    require(count() == 1, "it gets " + count() + " values where it takes one");
    return get(0);
  }

  /** Not a copy. */
  float[] floats() {
    require(integers == null, "its weights are integers");
    return reals;
  }

  double[] doubles() {
    return IntStream.range(0, count()).mapToDouble(this::get).toArray();
  }

  long[] longs() {
    require(integers != null || count() == 0, "it gets real numbers where it takes integers");
    return integers == null ? new long[0] : integers.clone();
  }

  /** Whether there are values, and they are all the same. */
  boolean isUniform() {
    return count() > 0 && IntStream.range(1, count()).allMatch(i -> get(i) == get(0));
  }

  @Override
  Constant reshaped(int[] newSizes) {
    return new Constant(newSizes, reals, integers);
  }

  @Override
  Constant permuted(Node node, int... order) {
    int[] permuted = Arrays.stream(order).map(axis -> sizes[axis]).toArray();
    Permutation moves = new Permutation(sizes, order);
    return computed(node, permuted, isInteger(), i -> get(moves.source(i)));
  }

  @Override
  Constant selected(Node node, int axis, int[] places) {
    int inner = Permutation.product(sizes, axis + 1, rank());
    return computed(
        node,
        sizesWith(axis, places.length),
        isInteger(),
        i ->
            get(
                (i / inner / places.length * sizes[axis] + places[i / inner % places.length])
                        * inner
                    + i % inner));
  }

  @Override
  Constant expanded(Node node, int[] wanted) {
    return (Constant) super.expanded(node, wanted);
  }

  /** The parts must differ in size only along the axis. */
  static Constant joined(Node node, List<Constant> parts, int axis, int[] sizes) {
    int inner = Permutation.product(sizes, axis + 1, sizes.length);
    int[] owners = node.places(sizes[axis], place -> 0);
    int[] starts = new int[parts.size() + 1];
    for (int part = 0; part < parts.size(); part++) {
      starts[part + 1] = starts[part] + parts.get(part).sizes[axis];
      Arrays.fill(owners, starts[part], starts[part + 1], part);
    }
    return computed(
        node,
        sizes,
        parts.get(0).isInteger(),
        i -> {
          int place = i / inner % sizes[axis];
          Constant part = parts.get(owners[place]);
          return part.get(
              (i / inner / sizes[axis] * part.sizes[axis] + place - starts[owners[place]]) * inner
                  + i % inner);
        });
  }
}
