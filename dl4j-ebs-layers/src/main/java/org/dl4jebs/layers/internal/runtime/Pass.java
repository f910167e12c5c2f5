package org.dl4jebs.layers.internal.runtime;

import java.util.Map;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.dl4jebs.layers.internal.network.NeededGradients;
import org.dl4jebs.layers.internal.quantizer.Noise;
import org.nd4j.linalg.api.ndarray.INDArray;

/** One way to compute a quantized layer, up to its activation function. */
interface Pass {
  /** The result lives in the activations' workspace. */
  INDArray forward(INDArray input, Noise noise, boolean training, LayerWorkspaceMgr memory);

  /**
   * Writes the needed parameters' gradients into arrays that start as zeros, and returns the
   * input's, which lives in the activation gradients' workspace.
   */
  INDArray backward(
      INDArray input,
      INDArray outputGradient,
      Noise noise,
      NeededGradients needed,
      Map<String, INDArray> gradients,
      LayerWorkspaceMgr memory);
}
