package org.dl4jebs.importer.internal.onnx;

import static org.dl4jebs.importer.internal.operations.Refusal.require;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.dl4jebs.importer.internal.operations.Concatenation;
import org.dl4jebs.importer.internal.operations.Limits;
import org.dl4jebs.importer.internal.operations.Operation;
import org.dl4jebs.importer.internal.operations.Permutation;

/** The operators that take, repeat and join places along an axis. */
final class Selections {
  private Selections() {}

  /** An index that counts from the end if negative, held within bounds. */
  static int clamped(long index, int size, int least, int most) {
    return (int) Math.max(least, Math.min(most, index < 0 ? index + size : index));
  }

  /** The axis, unless working along it would mix the images of a batch that the file fixes. */
  private static int within(Node node, Tensor x, long given) {
    int axis = x.axis(given);
    require(
        axis > 0 || x instanceof Constant || node.evaluation.batch == 1, Advice.MIXES_THE_BATCH);
    return axis;
  }

  static Tensor concat(Node node) {
    List<Tensor> parts = node.inputs();
    Tensor first = parts.get(0);
    int axis = within(node, first, node.integer("axis").orElseThrow(Node.lacks("axis")));
    for (Tensor part : parts) {
      require(
          part.rank() == first.rank()
              && Arrays.equals(part.sizesWith(axis, 1), first.sizesWith(axis, 1)),
          "it joins tensors of "
              + Arrays.toString(first.sizes)
              + " and "
              + Arrays.toString(part.sizes));
    }
    if (parts.stream().allMatch(Constant.class::isInstance)) {
      int[] sizes = first.sizesWith(axis, parts.stream().mapToLong(part -> part.sizes[axis]).sum());
      return Constant.joined(
          node, parts.stream().map(Constant.class::cast).collect(Collectors.toList()), axis, sizes);
    }
    require(
        parts.stream().allMatch(Signal.class::isInstance),
        "it joins a constant to what depends on the image");
    return joined(node, parts.stream().map(Signal.class::cast).collect(Collectors.toList()), axis);
  }

  static Signal joined(Node node, List<Signal> parts, int axis) {
    return Channels.of(node, parts.get(0), axis)
        .map(
            first -> {
              List<Operation> all = new ArrayList<>(List.of(first));
              parts.stream()
                  .skip(1)
                  .forEach(part -> all.add(Channels.like(node, part, axis, first.shape).operation));
              return all.size() == 1 ? first : new Concatenation(node.name, all);
            });
  }

  static List<Tensor> split(Node node) {
    Tensor x = node.input(0);
    int axis = within(node, x, node.integer("axis", 0));
    int size = x.sizes[axis];
    int count = Limits.inRange("its number of outputs", node.outputCount(), 1, Limits.OPERATIONS);
    node.expect("num_outputs", count);
    long each = (size + count - 1L) / count;
    long[] lengths =
        node.integers("split", 1)
            .orElseGet(
                () ->
                    LongStream.range(0, count).map(i -> Math.min(each, size - i * each)).toArray());
    require(
        lengths.length == count
            && Arrays.stream(lengths).allMatch(length -> length >= 0 && length <= size)
            && Arrays.stream(lengths).sum() == size,
        "its parts do not make up the " + size + " values along its axis");
    List<Tensor> parts = new ArrayList<>();
    int next = 0;
    for (long length : lengths) {
      int start = next;
      parts.add(x.selected(node, axis, node.places(length, i -> start + i)));
      next += (int) length;
    }
    return parts;
  }

  static Tensor slice(Node node) {
    Tensor x = node.input(0);
    long[] starts = node.integers("starts", 1).orElseThrow(Node.lacks("starts"));
    long[] ends = node.integers("ends", 2).orElseThrow(Node.lacks("ends"));
    long[] axes =
        node.integers("axes", 3).orElseGet(() -> LongStream.range(0, starts.length).toArray());
    long[] steps =
        node.optional(4)
            .map(Constant::longs)
            .orElseGet(() -> Arrays.stream(starts).map(start -> 1).toArray());
    require(
        ends.length == starts.length
            && steps.length == starts.length
            && Reshapes.axes(axes, x.rank()).size() == starts.length,
        "its starts, ends, axes and steps differ in number");
    for (int i = 0; i < starts.length; i++) {
      int axis = x.axis(axes[i]);
      int size = x.sizes[axis];
      int step = (int) Math.max(-size - 1L, Math.min(size + 1L, steps[i]));
      require(step != 0, "its step is 0");
      int start = clamped(starts[i], size, 0, step > 0 ? size : size - 1);
      int end = step > 0 ? clamped(ends[i], size, 0, size) : clamped(ends[i], size, -1, size - 1);
      if (step != 1 || starts[i] != 0 || ends[i] < node.evaluation.batch) {
        within(node, x, axis);
      }
      int count = size == 0 ? 0 : Math.max(0, -Math.floorDiv(start - end, step));
      x = x.selected(node, axis, node.places(count, place -> start + place * step));
    }
    return x;
  }

  static Tensor gather(Node node) {
    Tensor x = node.input(0);
    Constant indices = node.constant(1);
    int axis = within(node, x, node.integer("axis", 0));
    int size = x.sizes[axis];
    long[] given = indices.longs();
    int[] places = node.places(given.length, i -> place(given[i], size));
    long[] sizes =
        Stream.of(
                Arrays.copyOf(x.sizes, axis),
                indices.sizes,
                Arrays.copyOfRange(x.sizes, axis + 1, x.rank()))
            .flatMapToInt(Arrays::stream)
            .asLongStream()
            .toArray();
    return x.selected(node, axis, places).reshaped(Tensor.checked(sizes));
  }

  /** GatherND where the indices form a grid, as in PyTorch's "nearest-exact" resizing. */
  static Tensor gatherGrid(Node node) {
    node.expect("batch_dims", 0);
    Tensor x = node.input(0);
    Constant indices = node.constant(1);
    int axes = indices.rank() - 1;
    require(
        axes > 0 && axes <= x.rank() && indices.sizes[axes] == axes && indices.count() > 0,
        "its indices do not form a grid");
    long[] given = indices.longs();
    for (int axis = 0; axis < axes; axis++) {
      int own = axis;
      int step = Permutation.product(indices.sizes, axis + 1, indices.rank());
      int count = indices.sizes[axis];
      require(
          IntStream.range(0, given.length / axes)
              .allMatch(i -> given[i * axes + own] == given[i * axes / step % count * step + own]),
          "its indices do not form a grid");
      int size = x.sizes[within(node, x, axis)];
      x = x.selected(node, axis, node.places(count, i -> place(given[i * step + own], size)));
    }
    return x;
  }

  private static int place(long index, int size) {
    return Math.floorMod(Limits.inRange("an index", index, -size, size - 1), size);
  }

  /** A signal before it was expanded, which arithmetic can spread by itself at less cost. */
  static final class Unexpanded {
    final Signal signal;

    Unexpanded(Signal signal) {
      this.signal = signal;
    }
  }

  static Tensor expand(Node node) {
    Tensor x = node.input(0);
    int[] given = Tensor.checked(node.constant(1).longs());
    if (x instanceof Constant) {
      return x.expanded(node, Tensor.broadcast(x.sizes, given));
    }
    if (given.length == x.rank() && given.length > 0 && given[0] == node.evaluation.batch) {
      given[0] = 1;
    }
    int[] sizes = Tensor.broadcast(x.sizes, given);
    Signal small = (Signal) x;
    return Lengths.expanded(node, small, sizes)
        .orElseGet(() -> small.expanded(node, sizes).withMeaning(new Unexpanded(small)));
  }

  static Tensor tile(Node node) {
    Tensor x = node.input(0);
    long[] repeats = node.constant(1).longs();
    require(
        repeats.length == x.rank(),
        "it repeats along " + repeats.length + " axes, but gets " + x.rank());
    for (int axis = 0; axis < repeats.length; axis++) {
      int size = x.sizes[axis];
      if (repeats[axis] != 1) {
        x =
            x.selected(
                node,
                axis,
                node.places(
                    Limits.product("its result", Limits.VALUES, size, repeats[axis]),
                    place -> place % size));
      }
    }
    return x;
  }
}
