package org.dl4jebs.layers.fused;

import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.gradient.DefaultGradient;
import org.deeplearning4j.nn.gradient.Gradient;
import org.deeplearning4j.nn.layers.ActivationLayer;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.dl4jebs.layers.internal.cpu.loops.FusedActivation;
import org.nd4j.common.primitives.Pair;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;

/** An activation function in one pass, which leaves its input as it is. */
@SuppressWarnings("serial") // DL4J saves configurations and parameters, never runtime layers.
final class ActivationRuntime extends ActivationLayer {
  private final FusedActivation function;

  ActivationRuntime(NeuralNetConfiguration conf, DataType dataType, FusedActivation function) {
    super(conf, dataType);
    this.function = function;
  }

  @Override
  public INDArray activate(boolean training, LayerWorkspaceMgr memory) {
    assertInputSet(false);
    return function.apply(input, memory);
  }

  @Override
  public Pair<Gradient, INDArray> backpropGradient(INDArray epsilon, LayerWorkspaceMgr memory) {
    assertInputSet(true);

    return new Pair<>(new DefaultGradient(), function.backward(input, epsilon, memory));
  }
}
