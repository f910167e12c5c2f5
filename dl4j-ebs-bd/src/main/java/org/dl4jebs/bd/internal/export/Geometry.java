package org.dl4jebs.bd.internal.export;

import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.ConvolutionMode;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.SubsamplingLayer;
import org.dl4jebs.bd.internal.graph.Axis;
import org.dl4jebs.bd.internal.graph.Op;
import org.dl4jebs.bd.internal.graph.Padding;
import org.dl4jebs.bd.internal.graph.Shape;
import org.dl4jebs.bd.internal.graph.Window;
import org.jspecify.annotations.Nullable;

/** DL4J's windows and weight order in the engine's terms. */
final class Geometry {
  private Geometry() {}

  static boolean channelsLast(ConvolutionLayer layer) {
    return layer.getCnn2dDataFormat() == CNN2DFormat.NHWC;
  }

  static void requireChannels(ConvolutionLayer layer, Shape input) {
    if (layer.getNIn() != input.channels) {
      throw new IllegalArgumentException(
          "it takes " + layer.getNIn() + " channels, but its input is " + input);
    }
  }

  static Window window(ConvolutionLayer layer, Shape input) {
    requireChannels(layer, input);
    return window(
        layer.getKernelSize(),
        layer.getStride(),
        layer.getDilation(),
        layer.getPadding(),
        layer.getConvolutionMode(),
        input);
  }

  static Window window(SubsamplingLayer layer, Shape input) {
    return window(
        layer.getKernelSize(),
        layer.getStride(),
        layer.getDilation(),
        layer.getPadding(),
        layer.getConvolutionMode(),
        input);
  }

  private static Window window(
      int[] kernel,
      int[] stride,
      int[] dilation,
      int[] padding,
      @Nullable ConvolutionMode mode,
      Shape input) {
    if (mode == ConvolutionMode.Causal) {
      throw new IllegalArgumentException("its convolution mode is Causal");
    }
    if (mode == ConvolutionMode.Same) {
      return new Window(
          Axis.same(kernel[0], stride[0], dilation[0], input.height),
          Axis.same(kernel[1], stride[1], dilation[1], input.width));
    }
    return new Window(
        new Axis(kernel[0], stride[0], dilation[0], padding[0], padding[0]),
        new Axis(kernel[1], stride[1], dilation[1], padding[1], padding[1]));
  }

  /**
   * The input without the rows and columns that a layer in Same mode skips; mostly the input
   * itself.
   */
  static Op cropped(String name, Op x, Window window, @Nullable ConvolutionMode mode) {
    int top =
        Axis.skippedBySame(window.y.kernel, window.y.stride, window.y.dilation, x.shape.height);
    int left =
        Axis.skippedBySame(window.x.kernel, window.x.stride, window.x.dilation, x.shape.width);
    return mode == ConvolutionMode.Same && top + left > 0
        ? new Padding(name, x, -top, 0, -left, 0)
        : x;
  }

  /** Where element {@code i} of [output, input, tap] goes in [output, tap, input]. */
  static int inputsLast(int i, int inputs, int taps) {
    int within = i % (inputs * taps);
    return i - within + within % taps * inputs + within / taps;
  }
}
