package org.dl4jebs.importer.internal.onnx;

import static org.dl4jebs.importer.internal.operations.Refusal.require;

import java.util.Arrays;
import java.util.Comparator;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.dl4jebs.importer.internal.operations.Activation;
import org.dl4jebs.importer.internal.operations.GlobalPooling;
import org.dl4jebs.importer.internal.operations.Permutation;
import org.dl4jebs.importer.internal.operations.Scale;
import org.dl4jebs.importer.internal.operations.Shape;
import org.dl4jebs.importer.internal.operations.View;
import org.nd4j.linalg.activations.IActivation;

/** The operators that work across the values along some axes. */
final class Reductions {
  private Reductions() {}

  static Tensor globalPool(Node node, boolean isMax) {
    Signal x = node.signal(0);
    require(x.rank() > 2, "it takes an image, but gets " + Arrays.toString(x.sizes));
    Set<Integer> axes = IntStream.range(2, x.rank()).boxed().collect(Collectors.toSet());
    return pooled(node, x, axes, isMax, true).reshaped(reducedSizes(x, axes, true));
  }

  static Tensor reduce(Node node) {
    Tensor input = node.input(0);
    boolean keepsAxes = node.flag("keepdims", true);
    long[] given = node.integers("axes", 1).orElse(new long[0]);
    require(
        !node.flag("noop_with_empty_axes", false) || given.length > 0, "it reduces along no axis");
    Set<Integer> axes =
        Reshapes.axes(
            given.length > 0 ? given : LongStream.range(0, input.rank()).toArray(), input.rank());
    int[] sizes = reducedSizes(input, axes, keepsAxes);
    String kind = node.type.substring("Reduce".length());
    if (input instanceof Constant) {
      return folded(node, (Constant) input, axes, kind).reshaped(sizes);
    }
    Signal x = (Signal) input;
    require(!axes.contains(0) || x.sizes[0] > 1, Advice.MIXES_THE_BATCH);
    switch (kind) {
      case "Mean":
      case "Max":
        return pooled(node, x, axes, kind.equals("Max"), keepsAxes).reshaped(sizes);
      case "Min":
        return times(node, pooled(node, times(node, x, -1), axes, true, keepsAxes), -1)
            .reshaped(sizes);
      case "Sum":
        Signal means = pooled(node, x, axes, false, keepsAxes);
        Signal sums = times(node, means, (double) x.count() / means.count()).reshaped(sizes);
        return Curves.rootOfSquare(x).map(root -> Lengths.marked(sums, root, axes, 2)).orElse(sums);
      case "Prod":
        throw Advice.unknown(node.type);
      default:
        return Lengths.marked(
            Signal.pending(node, sizes, Lengths.ALONE), x, axes, kind.equals("L2") ? 1 : 2);
    }
  }

  private static Signal times(Node node, Signal x, double factor) {
    return x.map(values -> new Scale(node.name, values, factor, 0));
  }

  static int[] reducedSizes(Tensor x, Set<Integer> axes, boolean keepsAxes) {
    return IntStream.range(0, x.rank())
        .filter(axis -> keepsAxes || !axes.contains(axis))
        .map(axis -> axes.contains(axis) ? 1 : x.sizes[axis])
        .toArray();
  }

  /** The order of axes that puts these last. */
  private static int[] last(Set<Integer> axes, int rank) {
    return IntStream.range(0, rank)
        .boxed()
        .sorted(Comparator.comparing(axes::contains))
        .mapToInt(Integer::intValue)
        .toArray();
  }

  /** The axes that stay become the channels of an image, and the others its pixels. */
  private static Signal pooled(
      Node node, Signal x, Set<Integer> axes, boolean isMax, boolean keepsImage) {
    View moved = x.view().permute(node.name, last(axes, x.rank()));
    int channels = Permutation.product(moved.sizes(), 0, x.rank() - axes.size());
    int width = moved.sizes()[x.rank() - 1];
    Shape base = moved.base.shape;
    Shape shape =
        base.isImage && base.channels == channels
            ? base
            : Shape.image(channels, x.count() / channels / width, width);
    return Signal.of(
        new GlobalPooling(node.name, Channels.as(node.name, moved, shape), isMax, keepsImage));
  }

  private static Constant folded(Node node, Constant x, Set<Integer> axes, String kind) {
    require(x.count() > 0, "it reduces an empty tensor");
    Constant moved = x.permuted(node, last(axes, x.rank()));
    int[] sizes = reducedSizes(x, axes, false);
    int length = x.count() / Permutation.product(sizes, 0, sizes.length);
    return Constant.computed(
        node,
        sizes,
        x.isInteger(),
        i -> folded(IntStream.range(i * length, (i + 1) * length).mapToDouble(moved::get), kind));
  }

  private static double folded(DoubleStream values, String kind) {
    switch (kind) {
      case "Mean":
        return values.average().orElseThrow();
      case "Max":
        return values.max().orElseThrow();
      case "Min":
        return values.min().orElseThrow();
      case "Sum":
        return values.sum();
      case "Prod":
        return values.reduce(1, (a, b) -> a * b);
      default:
        double squares = values.map(value -> value * value).sum();
        return kind.equals("L2") ? Math.sqrt(squares) : squares;
    }
  }

  static Tensor softmax(Node node, IActivation function) {
    Signal x = node.signal(0);
    // Before opset 13, it was over the axis and all that follow it.
    boolean flattens = node.opset() < 13;
    int axis = x.axis(node.integer("axis", flattens ? 1 : -1));
    require(axis > 0 || x.sizes[0] > 1, Advice.MIXES_THE_BATCH);
    int rest = Permutation.product(x.sizes, axis, x.rank());
    Signal seen =
        flattens && rest != x.sizes[axis]
            ? x.reshaped(
                IntStream.rangeClosed(0, axis).map(i -> i < axis ? x.sizes[i] : rest).toArray())
            : x;
    return Channels.of(node, seen, axis)
        .map(channels -> new Activation(node.name, channels, function))
        .reshaped(x.sizes);
  }
}
