package org.dl4jebs.layers.internal.cpu.products;

import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.dl4jebs.layers.internal.cpu.loops.MixedQuantizer;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.ndarray.INDArray;

/** One batch times a layer's weights, whose first axis is the output channel. */
public interface WeightProduct {
  /**
   * The product times a scale, plus a bias, for each channel. Either may be left out. Scales are
   * for integers, so with them the sums are exact.
   */
  INDArray forward(
      long weights, float @Nullable [] scales, float @Nullable [] bias, LayerWorkspaceMgr memory);

  /**
   * Writes the gradient of the weights and, if given an array for it, of the input.
   *
   * @return the input quantizer's sums over the batch, as {@link MixedQuantizer#backpropagate}
   *     leaves them
   */
  double[] backward(
      long weights, INDArray outputGradient, long weightGradient, @Nullable INDArray inputGradient);

  float[] biasGradient(INDArray outputGradient);

  /** How many values of one input channel lie in a row. */
  long channelRun();
}
