package org.dl4jebs.bd.internal.graph;

import java.util.List;

/**
 * {@code y = sum * scale + bias} per output channel, where the sum runs over a window. Weights are
 * ordered [output, kernel row, kernel column, input]. A dense layer is a window over everything.
 */
public abstract class Convolution extends Op {
  public final Window window;
  public final float[] scale;
  public final float[] bias;

  Convolution(String name, Op input, Window window, float[] scale, float[] bias) {
    super(name, List.of(input), window.output(input.shape, scale.length));
    this.window = window;
    this.scale = Limits.finite("scales", scale, shape.channels);
    this.bias = Limits.finite("biases", bias, shape.channels);
    Limits.require(
        !window.depthwise || shape.channels == input.shape.channels,
        "a depthwise layer must have as many outputs as inputs");
    Limits.require(
        shape.channels % window.groups == 0 && input.shape.channels % window.groups == 0,
        "its groups do not divide its channels");
    long values = window.size(input.shape);
    Limits.within("the size of a window", values, 1, Limits.WINDOW_VALUES);
    Limits.within("the number of weights", values * shape.channels, 1, Limits.LAYER_WEIGHTS);
  }

  /** Weights per output channel. */
  public final int windowSize() {
    return (int) window.size(input().shape);
  }

  public final int weightCount() {
    return windowSize() * shape.channels;
  }

  /** Without the products of the zeros among a spread input. */
  public final long macs() {
    return (long) weightCount() * (window.isSpread() ? input().shape : shape).pixels();
  }

  /** The first of the input channels that an output channel reads. */
  public final int firstInput(int output) {
    return window.depthwise
        ? output
        : output / (shape.channels / window.groups) * window.depth(input().shape);
  }

  public abstract int weightBits();

  public abstract int activationBits();

  /** The same sums under another scale and bias. */
  public abstract Convolution rescaled(float[] newScale, float[] newBias);
}
