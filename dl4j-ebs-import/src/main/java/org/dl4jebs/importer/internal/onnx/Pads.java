package org.dl4jebs.importer.internal.onnx;

import static org.dl4jebs.importer.internal.operations.Refusal.require;

import java.util.Arrays;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.dl4jebs.importer.internal.operations.ChannelSelection;
import org.dl4jebs.importer.internal.operations.Limits;
import org.dl4jebs.importer.internal.operations.Operation;
import org.dl4jebs.importer.internal.operations.Padding;
import org.dl4jebs.importer.internal.operations.Scale;

/** The operator Pad. */
final class Pads {
  private Pads() {}

  /** An image padded with minus infinity, which is how some libraries pad for max pooling. */
  static final class Lowest {
    final Operation image;
    final int[] before;
    final int[] after;

    Lowest(Operation image, int[] before, int[] after) {
      this.image = image;
      this.before = before;
      this.after = after;
    }
  }

  static Tensor pad(Node node) {
    Signal x = node.signal(0);
    long[] pads = node.integers("pads", 1).orElseThrow(Node.lacks("pads"));
    long[] axes =
        node.optional(3)
            .map(Constant::longs)
            .orElseGet(() -> LongStream.range(0, x.rank()).toArray());
    require(
        pads.length == 2 * Reshapes.axes(axes, x.rank()).size(),
        "it has " + pads.length + " pads for " + axes.length + " axes");
    int[] before = new int[x.rank()];
    int[] after = new int[x.rank()];
    for (int i = 0; i < axes.length; i++) {
      before[x.axis(axes[i])] = Limits.inRange("its padding", pads[i], -Limits.SIDE, Limits.SIDE);
      after[x.axis(axes[i])] =
          Limits.inRange("its padding", pads[axes.length + i], -Limits.SIDE, Limits.SIDE);
    }
    require(x.rank() > 1 && before[0] == 0 && after[0] == 0, "it pads the batch");
    String mode = node.choice("mode", "constant", "reflect", "edge", "wrap");
    double value =
        node.optional(2)
            .filter(given -> given.count() > 0)
            .map(Constant::value)
            .orElseGet(() -> node.real("value", 0));
    if (!mode.equals("constant")) {
      return copied(node, x, before, after, mode);
    } else if (value == 0) {
      return zeros(node, x, before, after);
    }
    long[] sizes =
        IntStream.range(0, x.rank())
            .mapToLong(axis -> (long) x.sizes[axis] + before[axis] + after[axis])
            .toArray();
    Signal pending =
        Signal.pending(
            node,
            Tensor.checked(sizes),
            "its constant_value is " + value + ", and only 0 is supported");
    boolean lowest = value <= -Float.MAX_VALUE && x.rank() == 4 && before[1] == 0 && after[1] == 0;
    return lowest
        ? pending.withMeaning(
            new Lowest(
                x.image(node), Arrays.copyOfRange(before, 2, 4), Arrays.copyOfRange(after, 2, 4)))
        : pending;
  }

  private static Signal zeros(Node node, Signal x, int[] before, int[] after) {
    if (x.rank() != 4 || x.sizes[0] != 1) {
      Signal padded = x;
      for (int axis = 1; axis < x.rank(); axis++) {
        padded = zerosAlong(node, padded, axis, before[axis], after[axis]);
      }
      return padded;
    }
    boolean last =
        before[3] == 0
            && after[3] == 0
            && (before[1] != 0 || after[1] != 0)
            && Channels.axisOf(node, x) != 1;
    int channels = last || Channels.axisOf(node, x) == 3 ? 3 : 1;
    int rows = channels == 1 ? 2 : 1;
    Signal padded =
        Channels.ofImage(node, x, channels)
            .map(
                image ->
                    new Padding(
                        node.name,
                        image,
                        before[rows],
                        after[rows],
                        before[rows + 1],
                        after[rows + 1]));
    return zerosAlong(node, padded, channels, before[channels], after[channels]);
  }

  /** Repeats the edge, and multiplies the copies by zero. */
  private static Signal zerosAlong(Node node, Signal x, int axis, int before, int after) {
    if (before == 0 && after == 0) {
      return x;
    }
    int size = x.sizes[axis];
    int[] places =
        node.places(
            (long) size + before + after, place -> Math.max(0, Math.min(size - 1, place - before)));
    double[] kept =
        IntStream.range(0, places.length)
            .mapToDouble(place -> places[place] == place - before ? 1 : 0)
            .toArray();
    return Channels.of(node, x, axis)
        .map(
            channels ->
                new Scale(
                    node.name,
                    new ChannelSelection(node.name, channels, places),
                    kept,
                    new double[] {0}));
  }

  private static Signal copied(Node node, Signal x, int[] before, int[] after, String mode) {
    Signal padded = x;
    for (int axis = 1; axis < x.rank(); axis++) {
      int size = x.sizes[axis];
      int shift = before[axis];
      require(shift >= 0 && after[axis] >= 0, "it crops in the mode '" + mode + "'");
      padded =
          padded.selected(
              node,
              axis,
              node.places(
                  (long) size + shift + after[axis], place -> source(place - shift, size, mode)));
    }
    return padded;
  }

  private static int source(int place, int size, String mode) {
    if (mode.equals("wrap")) {
      return Math.floorMod(place, size);
    } else if (mode.equals("edge") || size == 1) {
      return Math.max(0, Math.min(size - 1, place));
    }
    return size - 1 - Math.abs(Math.floorMod(place, 2 * (size - 1)) - (size - 1));
  }
}
