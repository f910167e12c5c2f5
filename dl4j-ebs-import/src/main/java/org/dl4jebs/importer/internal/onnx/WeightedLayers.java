package org.dl4jebs.importer.internal.onnx;

import static org.dl4jebs.importer.internal.operations.Refusal.require;

import java.util.Arrays;
import java.util.Optional;
import java.util.stream.IntStream;
import org.dl4jebs.importer.internal.operations.BatchNorm;
import org.dl4jebs.importer.internal.operations.Convolution;
import org.dl4jebs.importer.internal.operations.Dense;
import org.dl4jebs.importer.internal.operations.LearnedRectifier;
import org.dl4jebs.importer.internal.operations.Limits;
import org.dl4jebs.importer.internal.operations.Operation;
import org.dl4jebs.importer.internal.operations.Shape;
import org.dl4jebs.importer.internal.operations.TransposedConvolution;
import org.dl4jebs.importer.internal.operations.Window;
import org.jspecify.annotations.Nullable;

/** The operators that have weights to learn. */
final class WeightedLayers {
  private WeightedLayers() {}

  static Tensor convolution(Node node) {
    Signal input = node.signal(0);
    Constant weights = node.constant(1);
    if (input.rank() != 3 || weights.rank() != 3 || !node.evaluation.takesImages()) {
      return convolution(node, input.image(node), weights);
    }
    // Channel attention slides a 1D kernel over an image's pooled channels.
    Signal row =
        convolution(
            node,
            input.reshaped(asOneRow(input.sizes)).image(node),
            weights.reshaped(asOneRow(weights.sizes)));
    return row.reshaped(new int[] {1, row.sizes[1], row.sizes[3]});
  }

  private static int[] asOneRow(int[] sizes) {
    return new int[] {sizes[0], sizes[1], 1, sizes[2]};
  }

  private static Signal convolution(Node node, Operation x, Constant weights) {
    Window window = Windows.window(node, kernel(node, weights), x.shape);
    int groups = groups(node);
    require(
        (long) weights.sizes[1] * groups == x.shape.channels,
        "it takes " + (long) weights.sizes[1] * groups + " channels, but gets " + x.shape);
    return Signal.of(
        new Convolution(
            node.name, x, weights.sizes[0], groups, window, weights.floats(), bias(node)));
  }

  static Tensor transposedConvolution(Node node) {
    Operation x = node.image();
    Constant weights = node.constant(1);
    Window window = Windows.explicit(node, kernel(node, weights));
    int groups = groups(node);
    require(
        weights.sizes[0] == x.shape.channels,
        "it takes " + weights.sizes[0] + " channels, but gets " + x.shape);
    int[] extra = Windows.pair(node, "output_padding").orElse(new int[2]);
    Optional<int[]> wanted = Windows.pair(node, "output_shape");
    String autoPad = Windows.autoPad(node);
    int[] before = window.before.clone();
    int[] after = window.after.clone();
    for (int axis = 0; axis < 2; axis++) {
      if (wanted.isPresent() || autoPad.startsWith("SAME")) {
        long side = Window.side(x.shape, axis);
        long whole = (side - 1) * window.stride[axis] + window.span(axis) + extra[axis];
        long cut = whole - (wanted.isPresent() ? wanted.get()[axis] : side * window.stride[axis]);
        int total =
            Limits.inRange(
                "the padding that its output's size needs",
                cut,
                wanted.isPresent() ? -Limits.SIDE : 0,
                Limits.SIDE);
        before[axis] = Math.max(0, autoPad.equals("SAME_UPPER") ? total / 2 : total - total / 2);
        after[axis] = total - before[axis];
      }
      after[axis] -= extra[axis];
    }
    int outputs = Limits.product("its output", Limits.VALUES, weights.sizes[1], groups);
    return Signal.of(
        new TransposedConvolution(
            node.name,
            x,
            outputs,
            groups,
            window.padded(before, after),
            weights.floats(),
            bias(node)));
  }

  private static int[] kernel(Node node, Constant weights) {
    require(weights.rank() == 4, "its weights have the sizes " + Arrays.toString(weights.sizes));
    int[] kernel = Arrays.copyOfRange(weights.sizes, 2, 4);
    require(
        Arrays.equals(Windows.pair(node, "kernel_shape").orElse(kernel), kernel),
        "its kernel_shape is not that of its weights");
    return kernel;
  }

  private static int groups(Node node) {
    return Limits.inRange("its group", node.integer("group", 1), 1, Limits.VALUES);
  }

  private static float @Nullable [] bias(Node node) {
    return node.optional(2).map(Constant::floats).orElse(null);
  }

  static Tensor gemm(Node node) {
    node.expect("transA", 0);
    require(
        node.input(0).rank() == 2,
        "it takes rows, but gets " + Arrays.toString(node.input(0).sizes));
    Signal product = product(node, node.flag("transB", false));
    Signal scaled =
        Arithmetic.affine(
            node, product, Constant.scalar(node.real("alpha", 1)), Constant.scalar(0));
    double beta = node.real("beta", 1);
    return node.optional(2)
        .map(
            bias ->
                Arithmetic.affine(
                    node,
                    scaled,
                    Constant.scalar(1),
                    Constant.computed(node, bias.sizes, false, i -> beta * bias.get(i))))
        .orElse(scaled);
  }

  static Tensor matMul(Node node) {
    require(
        node.input(1) instanceof Constant,
        "it multiplies two matrices of which the second depends on the image");
    return product(node, false);
  }

  /** Along the last axis. For each pixel of an image, that is a convolution. */
  private static Signal product(Node node, boolean outputsFirst) {
    Signal x = node.signal(0);
    Constant given = node.constant(1);
    require(given.rank() == 2, "its weights have the sizes " + Arrays.toString(given.sizes));
    Constant matrix = outputsFirst ? given : given.permuted(node, 1, 0);
    int axis = x.axis(-1);
    require(
        matrix.sizes[1] == x.sizes[axis],
        "it takes " + matrix.sizes[1] + " values, but gets " + x.sizes[axis]);
    float[] weights = matrix.floats();
    int outputs = matrix.sizes[0];
    return x.count() == x.sizes[axis]
        ? Channels.like(node, x, axis, Shape.row(1))
            .map(row -> new Dense(node.name, row, outputs, weights, null))
        : Channels.of(node, x, axis)
            .map(
                image ->
                    new Convolution(
                        node.name, image, outputs, 1, Window.pointwise(), weights, null));
  }

  static Tensor batchNorm(Node node) {
    require(
        !node.flag("training_mode", false) && node.outputCount() == 1,
        "it is in training mode; export the model after model.eval()");
    node.expect("spatial", 1);
    Signal x = node.signal(0);
    float[] gamma = node.constant(1).floats();
    float[] beta = node.constant(2).floats();
    float[] mean = node.constant(3).floats();
    float[] variance = node.constant(4).floats();
    double epsilon = node.real("epsilon", 1e-5);
    // Exporters disagree on which share it is, and it has no bearing on the result.
    node.ignore("momentum");
    return Channels.of(node, x, x.axis(1))
        .map(
            channels ->
                new BatchNorm(node.name, channels, gamma, beta, mean, variance, epsilon, 0.9));
  }

  static Tensor learnedRectifier(Node node) {
    Signal x = node.signal(0);
    Constant slopes = node.constant(1);
    int[] sizes = Tensor.withRank(slopes.sizes, x.rank());
    require(
        x.rank() > 0 && Arrays.equals(Tensor.broadcast(x.sizes, sizes), x.sizes),
        "it has more slopes than inputs");
    int[] varying = IntStream.range(0, sizes.length).filter(axis -> sizes[axis] > 1).toArray();
    int axis = varying.length == 1 ? varying[0] : Channels.axisOf(node, x);
    if (varying.length <= 1) {
      return Channels.of(node, x, axis)
          .map(
              channels ->
                  new LearnedRectifier(
                      node.name,
                      channels,
                      channels.shape.isImage
                          ? Shape.image(slopes.count(), 1, 1)
                          : Shape.row(slopes.count()),
                      slopes.floats()));
    }
    float[] each =
        slopes
            .expanded(node, x.sizes)
            .permuted(
                node,
                IntStream.concat(
                        IntStream.of(axis),
                        IntStream.range(0, x.rank()).filter(other -> other != axis))
                    .toArray())
            .floats();
    return Channels.of(node, x, axis)
        .map(channels -> new LearnedRectifier(node.name, channels, channels.shape, each));
  }
}
