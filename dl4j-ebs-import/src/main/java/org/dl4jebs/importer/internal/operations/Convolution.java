package org.dl4jebs.importer.internal.operations;

import static org.dl4jebs.importer.internal.operations.Refusal.require;

import java.util.List;
import org.jspecify.annotations.Nullable;

/** A convolution with zero padding. With a group for each input channel, it is depthwise. */
public final class Convolution extends Operation {
  public final Window window;
  public final int groups;

  /** In the order [output, input of its group, row, column]. */
  public final float[] weights;

  public final float @Nullable [] bias;

  public Convolution(
      String name,
      Operation x,
      int outputs,
      int groups,
      Window window,
      float[] weights,
      float @Nullable [] bias) {
    super(name, List.of(x), window.output(x.shape, outputs));
    this.window = window;
    this.groups = groups;
    this.weights = counted("weights", weights, weightCount(x.shape, outputs, groups, window));
    this.bias = bias == null ? null : counted("biases", bias, outputs);
  }

  static long weightCount(Shape input, int outputs, int groups, Window window) {
    require(
        groups > 0 && input.channels % groups == 0 && outputs % groups == 0,
        groups
            + " groups do not divide its "
            + input.channels
            + " inputs and "
            + outputs
            + " outputs");
    return Limits.product(
        "its kernel", Limits.WEIGHTS, outputs, input.channels / groups, window.taps());
  }
}
