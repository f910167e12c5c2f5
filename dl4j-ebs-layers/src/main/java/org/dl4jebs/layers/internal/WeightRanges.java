package org.dl4jebs.layers.internal;

import org.dl4jebs.layers.EBSConv2D;
import org.dl4jebs.layers.WeightQuantizer;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.ops.transforms.Transforms;

/** A layer's meta weights as its quantizer sees them, with the grid of each output channel. */
public final class WeightRanges {
  private final WeightQuantizer quantizer;
  private final float layerGain;
  private final INDArray source;
  private final float[] values;
  private final int perChannel;
  private final double[] rootMeanSquares;
  private final float[] largest;
  private final float layerLargest;

  public WeightRanges(EBSConv2D layer, INDArray metaWeights) {
    quantizer = layer.getWeightQuantizer();
    layerGain = (float) layer.getGain();
    INDArray weights = metaWeights.castTo(DataType.FLOAT);
    source = quantizer == WeightQuantizer.TANH ? Transforms.tanh(weights, true) : weights;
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

  /** What is rounded: the meta weights, or their hyperbolic tangent. */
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

  public WeightGrid grid(int channel, int bits) {
    if (quantizer == WeightQuantizer.TANH) {
      return new WeightGrid(bits, layerLargest, layerGain);
    }
    // Double until here, so that the order of summation cannot move a weight across a threshold.
    float limit = (float) (rootMeanSquares[channel] * WeightGrid.clipPerRms(bits));
    float clip = Math.max(Math.min(limit, largest[channel]), WeightGrid.MIN_CLIP);
    return new WeightGrid(bits, clip, clip);
  }
}
