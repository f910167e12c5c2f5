package org.dl4jebs.importer.internal.onnx;

import static org.dl4jebs.importer.internal.operations.Refusal.require;

import java.util.Arrays;
import java.util.LinkedHashSet;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.dl4jebs.importer.internal.operations.Limits;
import org.dl4jebs.importer.internal.operations.Operation;
import org.dl4jebs.importer.internal.operations.Permutation;
import org.dl4jebs.importer.internal.operations.View;

/** The operators that keep every value, and change only the axes. */
final class Reshapes {
  private Reshapes() {}

  static Tensor dropout(Node node) {
    node.ignore("ratio", "seed");
    node.optional(1);
    require(
        node.optional(2).map(Constant::value).orElse(0.0) == 0,
        "it is in training mode; export the model after model.eval()");
    return node.input(0);
  }

  static Tensor reshape(Node node) {
    Tensor x = node.input(0);
    long[] sizes = node.constant(1).longs();
    boolean zeroIsASize = node.flag("allowzero", false);
    if (x instanceof Signal && sizes.length > 0 && sizes[0] == node.evaluation.batch) {
      sizes[0] = 1;
    }
    for (int axis = 0; axis < Math.min(sizes.length, x.rank()); axis++) {
      sizes[axis] = sizes[axis] == 0 && !zeroIsASize ? x.sizes[axis] : sizes[axis];
    }
    String misfit =
        "it reshapes "
            + Arrays.toString(x.sizes)
            + " to "
            + Arrays.toString(Arrays.copyOf(sizes, Math.min(sizes.length, 16)));
    int open =
        IntStream.range(0, sizes.length).filter(axis -> sizes[axis] == -1).findFirst().orElse(-1);
    if (open >= 0) {
      sizes[open] = 1;
      sizes[open] =
          x.count() / Math.max(1, Permutation.product(Tensor.checked(sizes), 0, sizes.length));
    }
    int[] result = Tensor.checked(sizes);
    require(Permutation.product(result, 0, result.length) == x.count(), misfit);
    return x.reshaped(result);
  }

  static Tensor flatten(Node node) {
    Tensor x = node.input(0);
    long given = node.integer("axis", 1);
    int axis = given == x.rank() ? x.rank() : x.axis(given);
    require(
        axis > 0 || x instanceof Constant || node.evaluation.batch == 1, Advice.MIXES_THE_BATCH);
    return x.reshaped(
        new int[] {
          Permutation.product(x.sizes, 0, axis), Permutation.product(x.sizes, axis, x.rank())
        });
  }

  static Tensor squeeze(Node node) {
    Tensor x = node.input(0);
    int first = x instanceof Signal && node.evaluation.batch > 1 ? 1 : 0;
    Set<Integer> axes =
        node.integers("axes", 1)
            .map(given -> axes(given, x.rank()))
            .orElseGet(
                () ->
                    IntStream.range(first, x.rank())
                        .filter(axis -> x.sizes[axis] == 1)
                        .boxed()
                        .collect(Collectors.toSet()));
    require(
        axes.stream().allMatch(axis -> x.sizes[axis] == 1),
        "it removes an axis whose size is not 1");
    return x.reshaped(
        IntStream.range(0, x.rank())
            .filter(axis -> !axes.contains(axis))
            .map(axis -> x.sizes[axis])
            .toArray());
  }

  static Tensor unsqueeze(Node node) {
    Tensor x = node.input(0);
    long[] given = node.integers("axes", 1).orElseThrow(Node.lacks("axes"));
    long[] sizes = new long[x.rank() + given.length];
    Set<Integer> axes = axes(given, sizes.length);
    int next = 0;
    for (int axis = 0; axis < sizes.length; axis++) {
      sizes[axis] = axes.contains(axis) ? 1 : x.sizes[next++];
    }
    return x.reshaped(Tensor.checked(sizes));
  }

  /** In the order given. */
  static Set<Integer> axes(long[] given, int rank) {
    Set<Integer> axes = new LinkedHashSet<>();
    for (long axis : given) {
      require(axes.add(Tensor.axis(axis, rank)), "it names the axis " + axis + " twice");
    }
    return axes;
  }

  static Tensor transpose(Node node) {
    Tensor x = node.input(0);
    long[] given =
        node.integers("perm")
            .orElseGet(
                () -> LongStream.range(0, x.rank()).map(axis -> x.rank() - 1 - axis).toArray());
    require(given.length == x.rank(), "it orders " + given.length + " axes, but gets " + x.rank());
    int[] order = axes(given, x.rank()).stream().mapToInt(Integer::intValue).toArray();
    require(
        x instanceof Constant || node.evaluation.batch == 1 || order[0] == 0,
        Advice.MIXES_THE_BATCH);
    return x.permuted(node, order);
  }

  static Tensor depthToSpace(Node node) {
    Operation x = node.image();
    int block = block(node);
    int channels = x.shape.channels / (block * block);
    require(
        x.shape.channels % (block * block) == 0,
        "blocks of " + block + " do not divide " + x.shape);
    View view = View.of(x, false);
    View moved =
        node.choice("mode", "DCR", "CRD").equals("DCR")
            ? view.reshape(block, block, channels, x.shape.height, x.shape.width)
                .permute(node.name, 2, 3, 0, 4, 1)
            : view.reshape(channels, block, block, x.shape.height, x.shape.width)
                .permute(node.name, 0, 3, 1, 4, 2);
    return Signal.of(moved.reshape(1, channels, (long) x.shape.height * block, -1));
  }

  static Tensor spaceToDepth(Node node) {
    Operation x = node.image();
    int block = block(node);
    int height = x.shape.height / block;
    int width = x.shape.width / block;
    return Signal.of(
        View.of(x, false)
            .reshape(x.shape.channels, height, block, width, block)
            .permute(node.name, 2, 4, 0, 1, 3)
            .reshape(1, -1, height, width));
  }

  private static int block(Node node) {
    return Limits.inRange("its blocksize", node.integer("blocksize", 0), 1, Limits.SIDE);
  }
}
