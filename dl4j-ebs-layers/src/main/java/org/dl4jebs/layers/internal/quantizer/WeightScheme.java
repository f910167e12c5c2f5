package org.dl4jebs.layers.internal.quantizer;

import org.dl4jebs.layers.QuantizedWeightLayer;
import org.dl4jebs.layers.WeightQuantizer;
import org.nd4j.autodiff.samediff.SDVariable;
import org.nd4j.linalg.api.ndarray.INDArray;

/** What a {@link WeightQuantizer} does, on both training paths and in an export. */
public interface WeightScheme {
  static WeightScheme of(WeightQuantizer quantizer) {
    switch (quantizer) {
      case PER_CHANNEL:
        return new PerChannelScheme();
      case TANH:
        return new TanhScheme();
    }
    throw new AssertionError(quantizer);
  }

  /** The quantized weights in SameDiff ops, with the candidates mixed. */
  SDVariable define(QuantizerGraph graph, SDVariable weights, QuantizedWeightLayer layer);

  /** What is rounded, given the meta weights. */
  INDArray source(INDArray weights);

  WeightGrid grid(WeightRanges ranges, int channel, int bits);

  /** Turns the quantized weights' gradient into the meta weights', in place. */
  void backpropagate(WeightRanges ranges, INDArray gradient);

  /** Whether the layer's gain scales the quantized weights. */
  boolean takesGain();

  /** The gain at which the evenly mixed candidates have the norm of these float weights. */
  double scaleKeepingGain(float[] weights, int[] candidates);
}
