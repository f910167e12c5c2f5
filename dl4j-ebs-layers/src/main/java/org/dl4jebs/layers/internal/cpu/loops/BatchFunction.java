package org.dl4jebs.layers.internal.cpu.loops;

import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.nd4j.linalg.api.ndarray.INDArray;

/** A function without parameters, set up for one batch. Each result is a new array. */
public interface BatchFunction {
  INDArray forward(LayerWorkspaceMgr memory);

  /** The input's gradient. */
  INDArray backward(INDArray outputGradient, LayerWorkspaceMgr memory);
}
