package org.dl4jebs.layers.internal.quantizer;

import org.dl4jebs.layers.QuantizedWeightLayer;
import org.dl4jebs.layers.WeightQuantizer;
import org.nd4j.autodiff.samediff.SDVariable;
import org.nd4j.linalg.api.ndarray.INDArray;

/** What a {@link WeightQuantizer} does, on both training paths and in an export. */
public interface WeightScheme {
  static WeightScheme of(WeightQuantizer quantizer) {
    switch (quantizer) {
      case LEARNED:
        return new LearnedScheme();
      case PER_CHANNEL:
        return new PerChannelScheme();
      case TANH:
        return new TanhScheme();
    }
    throw new AssertionError(quantizer);
  }

  /** The quantized weights in SameDiff ops, with the candidates mixed. */
  SDVariable define(QuantizerGraph graph, SDVariable weights, QuantizedWeightLayer layer);

  WeightGrid grid(WeightRanges ranges, int channel, int bits);

  /** What is rounded, given the meta weights. */
  default INDArray source(INDArray weights) {
    return weights;
  }

  /** Turns the gradient of what is rounded into the meta weights', in place. */
  default void backpropagate(WeightRanges ranges, INDArray gradient) {}

  /** Whether the layer has {@link Params#LOG_SCALES}, and conversion fits its grids to the data. */
  default boolean storesScales() {
    return false;
  }

  /** Whether the layer's gain scales the quantized weights. */
  default boolean takesGain() {
    return false;
  }

  /** The gain at which the evenly mixed candidates have the norm of these float weights. */
  default double scaleKeepingGain(float[] weights, int[] candidates) {
    return 1;
  }
}
