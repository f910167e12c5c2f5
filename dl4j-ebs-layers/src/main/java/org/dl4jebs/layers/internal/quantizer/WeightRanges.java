package org.dl4jebs.layers.internal.quantizer;

import static java.util.Objects.requireNonNull;

import java.util.Arrays;
import java.util.Map;
import org.dl4jebs.layers.QuantizedWeightLayer;
import org.dl4jebs.layers.internal.arrays.Tensors;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;

/** A layer's meta weights as its quantizer sees them, with the grid of each output channel. */
public final class WeightRanges {
  private final QuantizedWeightLayer layer;
  private final WeightScheme scheme;
  private final INDArray source;
  private final int perChannel;
  private final float[] logScales;
  private final int[] scaleRows = new int[ActivationGrid.MAX_BITS];
  private float[] values = {};
  private double[] rootMeanSquares = {};
  private float[] largest = {};
  private float layerLargest = 1;

  public WeightRanges(QuantizedWeightLayer layer, Map<String, INDArray> params) {
    this.layer = layer;
    scheme = WeightScheme.of(layer.getWeightQuantizer());
    source = scheme.source(requireNonNull(params.get(Params.WEIGHTS)).castTo(DataType.FLOAT));
    perChannel = (int) (source.length() / layer.getNOut());
    if (scheme.storesScales()) {
      logScales = Tensors.toFloats(requireNonNull(params.get(Params.LOG_SCALES)));
      Arrays.setAll(scaleRows, i -> LearnedScheme.row(layer, i + 1) * (int) layer.getNOut());
    } else {
      logScales = new float[0];
      measure();
    }
  }

  private void measure() {
    float[] all = values();
    rootMeanSquares = new double[(int) layer.getNOut()];
    largest = new float[rootMeanSquares.length];
    float overall = 0;
    for (int channel = 0; channel < largest.length; channel++) {
      double squares = 0;
      float max = 0;
      for (int i = channel * perChannel; i < (channel + 1) * perChannel; i++) {
        float magnitude = Math.abs(all[i]);
        squares += (double) magnitude * magnitude;
        max = magnitude > max ? magnitude : max;
      }
      rootMeanSquares[channel] = Math.sqrt(squares / perChannel);
      largest[channel] = max;
      overall = Math.max(overall, max);
    }
    layerLargest = overall < WeightGrid.MIN_CLIP ? 1 : overall;
  }

  QuantizedWeightLayer layer() {
    return layer;
  }

  /** What is rounded, but for its {@link InputScales#weightFactors}. */
  public INDArray source() {
    return source;
  }

  /** {@link #source} in C order. Not a copy. */
  public float[] values() {
    if (values.length == 0) {
      values = Tensors.toFloats(source);
    }
    return values;
  }

  public int perChannel() {
    return perChannel;
  }

  /**
   * The largest magnitude in {@link #source}, or 1 if all are zero, which keeps their gradient
   * sane.
   */
  float largest() {
    return layerLargest;
  }

  float largest(int channel) {
    return largest[channel];
  }

  double rootMeanSquare(int channel) {
    return rootMeanSquares[channel];
  }

  float logScale(int channel, int bits) {
    return logScales[scaleRows[bits - 1] + channel];
  }

  double gain() {
    return layer.getGain();
  }

  public WeightGrid grid(int channel, int bits) {
    return scheme.grid(this, channel, bits);
  }

  /** Turns the gradient of {@link #source} into the meta weights', in place. */
  public void backpropagate(INDArray gradient) {
    scheme.backpropagate(this, gradient);
  }
}
