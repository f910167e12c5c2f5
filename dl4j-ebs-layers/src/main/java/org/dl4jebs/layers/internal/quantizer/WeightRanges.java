package org.dl4jebs.layers.internal.quantizer;

import org.dl4jebs.layers.QuantizedWeightLayer;
import org.dl4jebs.layers.internal.arrays.Tensors;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;

/** A layer's meta weights as its quantizer sees them, with the grid of each output channel. */
public final class WeightRanges {
  private final WeightScheme scheme;
  private final double gain;
  private final INDArray source;
  private final float[] values;
  private final int perChannel;
  private final double[] rootMeanSquares;
  private final float[] largest;
  private final float layerLargest;

  public WeightRanges(QuantizedWeightLayer layer, INDArray metaWeights) {
    scheme = WeightScheme.of(layer.getWeightQuantizer());
    gain = layer.getGain();
    source = scheme.source(metaWeights.castTo(DataType.FLOAT));
    values = Tensors.toFloats(source);
    int channels = (int) layer.getNOut();
    perChannel = values.length / channels;
    rootMeanSquares = new double[channels];
    largest = new float[channels];
    float overall = 0;
    for (int channel = 0; channel < channels; channel++) {
      double squares = 0;
      float max = 0;
      for (int i = channel * perChannel; i < (channel + 1) * perChannel; i++) {
        float magnitude = Math.abs(values[i]);
        squares += (double) magnitude * magnitude;
        max = magnitude > max ? magnitude : max;
      }
      rootMeanSquares[channel] = Math.sqrt(squares / perChannel);
      largest[channel] = max;
      overall = Math.max(overall, max);
    }
    layerLargest = overall < WeightGrid.MIN_CLIP ? 1 : overall;
  }

  /** What is rounded. */
  public INDArray source() {
    return source;
  }

  /** {@link #source} in C order. Not a copy. */
  public float[] values() {
    return values;
  }

  public int perChannel() {
    return perChannel;
  }

  /**
   * The largest magnitude in {@link #source}, or 1 if all are zero, which keeps their gradient
   * sane.
   */
  public float largest() {
    return layerLargest;
  }

  float largest(int channel) {
    return largest[channel];
  }

  double rootMeanSquare(int channel) {
    return rootMeanSquares[channel];
  }

  double gain() {
    return gain;
  }

  public WeightGrid grid(int channel, int bits) {
    return scheme.grid(this, channel, bits);
  }

  /** Turns the quantized weights' gradient into the meta weights', in place. */
  public void backpropagate(INDArray gradient) {
    scheme.backpropagate(this, gradient);
  }
}
