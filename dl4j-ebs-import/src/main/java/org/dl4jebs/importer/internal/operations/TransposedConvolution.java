package org.dl4jebs.importer.internal.operations;

import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Each input pixel adds its kernel to the output, a stride further on than the last. The window's
 * padding is then cut off the result; a negative one adds pixels that get only the bias.
 */
public final class TransposedConvolution extends Operation {
  public final Window window;
  public final int groups;

  /** In the order [input, output of its group, row, column]. */
  public final float[] weights;

  public final float @Nullable [] bias;

  public TransposedConvolution(
      String name,
      Operation x,
      int outputs,
      int groups,
      Window window,
      float[] weights,
      float @Nullable [] bias) {
    super(
        name, List.of(x), Shape.image(outputs, side(x.shape, window, 0), side(x.shape, window, 1)));
    this.window = window;
    this.groups = groups;
    this.weights =
        counted("weights", weights, Convolution.weightCount(x.shape, outputs, groups, window));
    this.bias = bias == null ? null : counted("biases", bias, outputs);
  }

  private static long side(Shape input, Window window, int axis) {
    long whole =
        (Window.side(input.requireImage(), axis) - 1L) * window.stride[axis] + window.span(axis);
    return whole - window.before[axis] - window.after[axis];
  }
}
