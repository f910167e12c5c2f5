package org.dl4jebs.importer.internal.onnx;

import static org.dl4jebs.importer.internal.operations.Refusal.require;

import java.util.Arrays;
import java.util.Optional;
import org.dl4jebs.importer.internal.operations.Limits;
import org.dl4jebs.importer.internal.operations.LocalNormalization;
import org.dl4jebs.importer.internal.operations.Operation;
import org.dl4jebs.importer.internal.operations.Padding;
import org.dl4jebs.importer.internal.operations.Pooling;
import org.dl4jebs.importer.internal.operations.Shape;
import org.dl4jebs.importer.internal.operations.Window;

/** The attributes that place a window, and the operators that need no more than those. */
final class Windows {
  private Windows() {}

  /** A figure for each of the two axes. */
  static Optional<int[]> pair(Node node, String attribute) {
    return node.integers(attribute)
        .map(
            values ->
                ints(
                    attribute,
                    isOverRows(node) && values.length == 1 ? new long[] {1, values[0]} : values,
                    2));
  }

  /** A 1D window is read as one of height 1. */
  private static boolean isOverRows(Node node) {
    return node.input(0).rank() == 3;
  }

  private static int[] ints(String attribute, long[] values, int count) {
    require(
        values.length == count,
        "its " + attribute + " has " + values.length + " values, and must have " + count);
    return Arrays.stream(values)
        .mapToInt(value -> Limits.inRange("its " + attribute, value, 0, Limits.SIDE))
        .toArray();
  }

  /** With the padding that is written out, which {@code auto_pad} may replace. */
  static Window explicit(Node node, int[] kernel) {
    int[] ones = {1, 1};
    int[] pads =
        node.integers("pads")
            .map(
                values ->
                    ints(
                        "pads",
                        isOverRows(node) && values.length == 2
                            ? new long[] {0, values[0], 0, values[1]}
                            : values,
                        4))
            .orElse(new int[4]);
    Window window =
        Window.of(kernel, pair(node, "strides").orElse(ones), pair(node, "dilations").orElse(ones))
            .padded(Arrays.copyOf(pads, 2), Arrays.copyOfRange(pads, 2, 4));
    require(!window.isPadded() || autoPad(node).equals("NOTSET"), "it has both pads and auto_pad");
    return window;
  }

  static String autoPad(Node node) {
    return node.choice("auto_pad", "NOTSET", "VALID", "SAME_UPPER", "SAME_LOWER");
  }

  static Window window(Node node, int[] kernel, Shape input) {
    Window window = explicit(node, kernel);
    if (!autoPad(node).startsWith("SAME")) {
      return window;
    }
    Window same = window.same(input);
    return autoPad(node).equals("SAME_UPPER") ? same : same.padded(same.after, same.before);
  }

  static Tensor maxPool(Node node) {
    // It is for the second output, the indices.
    node.ignore("storage_order");
    Optional<Pads.Lowest> padded = node.signal(0).meaning(Pads.Lowest.class);
    Operation x = padded.map(lowest -> lowest.image).orElseGet(node::image);
    Window window = poolingWindow(node, x.shape);
    if (padded.isPresent()) {
      require(
          !window.isPadded() && !window.isSame,
          "it pads an image that is padded with minus infinity");
      window = window.padded(padded.get().before, padded.get().after);
    }
    return pooled(node, x, Pooling.Kind.MAX, withCeiling(node, window, x.shape));
  }

  static Tensor averagePool(Node node) {
    Operation x = node.image();
    Window window = poolingWindow(node, x.shape);
    Window longer = withCeiling(node, window, x.shape);
    if (!node.flag("count_include_pad", false) || !window.isPadded()) {
      return pooled(node, x, Pooling.Kind.AVERAGE, longer);
    } else if (Arrays.equals(window.after, longer.after)) {
      return pooled(node, x, Pooling.Kind.AVERAGE_WITH_PADDING, window);
    }
    // The padding counts, but what the last window covers beyond it does not.
    Operation padded =
        new Padding(
            node.name, x, window.before[0], window.after[0], window.before[1], window.after[1]);
    int[] beyond = {longer.after[0] - window.after[0], longer.after[1] - window.after[1]};
    return pooled(node, padded, Pooling.Kind.AVERAGE, window.padded(new int[2], beyond));
  }

  private static Window poolingWindow(Node node, Shape input) {
    return window(node, pair(node, "kernel_shape").orElseThrow(Node.lacks("kernel_shape")), input);
  }

  /** With {@code ceil_mode}, a last window may hang over the end if it starts inside the image. */
  private static Window withCeiling(Node node, Window window, Shape input) {
    if (!node.flag("ceil_mode", false) || window.isSame) {
      return window;
    }
    require(
        autoPad(node).equals("NOTSET"),
        "it has both ceil_mode and auto_pad, on which runtimes differ");
    int[] after = window.after.clone();
    for (int axis = 0; axis < 2; axis++) {
      int end = window.before[axis] + Window.side(input, axis);
      int room = end + after[axis] - window.span(axis);
      int overhang = Math.floorMod(-room, window.stride[axis]);
      after[axis] += room + overhang < end ? overhang : 0;
    }
    return window.padded(window.before, after);
  }

  private static Tensor pooled(Node node, Operation x, Pooling.Kind kind, Window window) {
    Pooling pooling = new Pooling(node.name, x, kind, window);
    // Adaptive pooling to the size that the image has already is exported like this.
    return Signal.of(window.taps() == 1 && pooling.shape.equals(x.shape) ? x : pooling);
  }

  static Tensor localNormalization(Node node) {
    int size = Limits.inRange("its size", node.integer("size", 0), 1, Limits.SIDE);
    return Signal.of(
        new LocalNormalization(
            node.name,
            node.image(),
            size,
            node.real("bias", 1),
            node.real("alpha", 1e-4) / size,
            node.real("beta", 0.75)));
  }
}
