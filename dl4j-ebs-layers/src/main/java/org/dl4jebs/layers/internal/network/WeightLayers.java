package org.dl4jebs.layers.internal.network;

import static java.util.Objects.requireNonNull;

import org.deeplearning4j.nn.conf.layers.BaseOutputLayer;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.Deconvolution2D;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.DepthwiseConvolution2D;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.conf.layers.SeparableConvolution2D;
import org.dl4jebs.layers.internal.QuantizedConvolution;
import org.dl4jebs.layers.internal.arrays.Tensors;
import org.dl4jebs.layers.internal.quantizer.Params;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.ndarray.INDArray;

/** The kinds of layer that can be quantized, and the orders in which they keep their weights. */
public final class WeightLayers {
  private WeightLayers() {}

  /** Whether it is a float layer that has a quantized form. An output layer's is in two parts. */
  public static boolean isQuantizable(Node node) {
    LayerKind kind = node.kind();
    boolean weights =
        (kind.convolves() && kind != LayerKind.SEPARABLE)
            || node.stockClass() == OutputLayer.class
            || (kind == LayerKind.DENSE && !node.stock(DenseLayer.class).hasLayerNorm());
    return weights && !(node.config() instanceof QuantizedConvolution);
  }

  /** A layer's {@code W} as [output, input, kernel row, kernel column]. */
  public static float[] read(Node node) {
    INDArray weights = node.param(Params.WEIGHTS);
    Layer layer = requireNonNull(node.config());
    return isStockDense(layer)
        ? Tensors.toFloats(weights.transpose())
        : outputsFirst(layer, Tensors.toFloats(weights));
  }

  /** Undoes {@link #read}. */
  public static void write(Node node, float[] values) {
    INDArray weights = node.param(Params.WEIGHTS);
    Layer layer = requireNonNull(node.config());
    Tensors.assign(isStockDense(layer) ? weights.transpose() : weights, inOwnOrder(layer, values));
  }

  /**
   * Whether {@code W} means something else, index for index, in the one layer than in the other.
   */
  static boolean differInOrder(@Nullable Layer one, @Nullable Layer other) {
    return isStockDense(one) != isStockDense(other)
        || (one instanceof DepthwiseConvolution2D) != (other instanceof DepthwiseConvolution2D)
        || (one instanceof Deconvolution2D) != (other instanceof Deconvolution2D);
  }

  private static boolean isStockDense(@Nullable Layer layer) {
    return layer instanceof DenseLayer || layer instanceof BaseOutputLayer;
  }

  /** From the order in memory of a layer's {@code W}. */
  public static float[] outputsFirst(Layer layer, float[] stored) {
    return reorder(layer, stored, true);
  }

  /** To the order in memory of a layer's {@code W}. */
  public static float[] inOwnOrder(Layer layer, float[] outputsFirst) {
    return reorder(layer, outputsFirst, false);
  }

  private static float[] reorder(Layer layer, float[] values, boolean fromStored) {
    if (layer instanceof Deconvolution2D) {
      Deconvolution2D transposed = (Deconvolution2D) layer;
      int inputs = (int) transposed.getNIn();
      int outputs = (int) transposed.getNOut();
      return fromStored
          ? Tensors.swapFirstAxes(values, inputs, outputs)
          : Tensors.swapFirstAxes(values, outputs, inputs);
    }
    boolean separable = layer instanceof SeparableConvolution2D;
    if (!separable && !(layer instanceof DepthwiseConvolution2D)) {
      return values;
    }
    ConvolutionLayer convolution = (ConvolutionLayer) layer;
    int taps = convolution.getKernelSize()[0] * convolution.getKernelSize()[1];
    int inputs = (int) convolution.getNIn();
    int outputs = values.length / taps;
    int multiplier = outputs / inputs;
    float[] result = new float[values.length];
    for (int i = 0; i < values.length; i++) {
      int output = i / taps;
      // [multiplier, input, tap] in a separable layer, and [tap, input, multiplier] in a depthwise
      // one.
      int stored =
          separable
              ? (output % multiplier * inputs + output / multiplier) * taps + i % taps
              : i % taps * outputs + output;
      result[fromStored ? i : stored] = values[fromStored ? stored : i];
    }
    return result;
  }
}
