package org.dl4jebs.importer.internal.onnx;

import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import org.dl4jebs.importer.internal.operations.GlobalPooling;
import org.dl4jebs.importer.internal.operations.Operation;
import org.dl4jebs.importer.internal.operations.Shape;
import org.dl4jebs.importer.internal.operations.View;

/**
 * A signal as an operation whose channels are one of its axes. Operations work along channels, so
 * this is how a node works along any axis. The values are moved only if they lie otherwise.
 */
final class Channels {
  final Operation operation;

  private final Node node;
  private final int axis;

  /** The signal's sizes, with the axis first. */
  private final int[] sizes;

  private Channels(Node node, int axis, View front, Shape shape) {
    this.node = node;
    this.axis = axis;
    this.sizes = front.sizes();
    this.operation = as(node.name, front, shape);
  }

  static Channels of(Node node, Signal x, int axis) {
    View front = front(node, x, axis);
    if (isInPlace(front)) {
      return new Channels(node, axis, front, front.base.shape);
    }
    int pixels = x.count() / x.sizes[axis];
    int width = x.rank() < 2 ? 1 : front.sizes()[x.rank() - 1];
    Shape shape =
        pixels == 1 && x.rank() < 4
            ? Shape.row(x.sizes[axis])
            : Shape.image(x.sizes[axis], pixels / width, width);
    return new Channels(node, axis, front, shape);
  }

  /** With the pixels arranged as those of a shape, of which there must be as many. */
  static Channels like(Node node, Signal x, int axis, Shape pixels) {
    return new Channels(node, axis, front(node, x, axis), pixels.withChannels(x.sizes[axis]));
  }

  /** For a signal of four axes, whose other two after the batch's are the rows and columns. */
  static Channels ofImage(Node node, Signal x, int axis) {
    View front = front(node, x, axis);
    return new Channels(
        node, axis, front, Shape.image(x.sizes[axis], front.sizes()[2], front.sizes()[3]));
  }

  /** The axis that costs no move, or else the last. */
  static int axisOf(Node node, Signal x) {
    int last = x.rank() - 1;
    return IntStream.concat(IntStream.of(1, last), IntStream.rangeClosed(0, last))
        .filter(axis -> axis >= 0 && axis <= last && isInPlace(front(node, x, axis)))
        .findFirst()
        .orElse(x.rank() == 4 && !node.channelsLast() ? 1 : last);
  }

  private static boolean isInPlace(View front) {
    return front.isAlready(front.base.shape) && front.sizes()[0] == front.base.shape.channels;
  }

  private static View front(Node node, Signal x, int axis) {
    return x.view()
        .permute(
            node.name,
            IntStream.concat(
                    IntStream.of(axis), IntStream.range(0, x.rank()).filter(other -> other != axis))
                .toArray());
  }

  /** As {@link View#as}, but global pooling gives a row or an image as is wanted. */
  static Operation as(String name, View view, Shape shape) {
    Operation base = view.base;
    if (base instanceof GlobalPooling
        && view.isAlready(base.shape)
        && shape.channels == base.shape.channels
        && !shape.equals(base.shape)) {
      return new GlobalPooling(
          base.name, base.input(), ((GlobalPooling) base).isMax, shape.isImage);
    }
    return view.as(name, shape);
  }

  /** The result as a signal with the axes where they were. Only an image may change its pixels. */
  Signal map(UnaryOperator<Operation> function) {
    Operation result = function.apply(operation);
    long[] newSizes = Tensor.longs(sizes);
    newSizes[0] = result.shape.channels;
    if (result.shape.height != operation.shape.height
        || result.shape.width != operation.shape.width) {
      newSizes[2] = result.shape.height;
      newSizes[3] = result.shape.width;
    }
    int[] back =
        IntStream.range(0, sizes.length).map(i -> i == axis ? 0 : i < axis ? i + 1 : i).toArray();
    return Signal.of(View.of(result, false).reshape(newSizes).permute(node.name, back));
  }
}
