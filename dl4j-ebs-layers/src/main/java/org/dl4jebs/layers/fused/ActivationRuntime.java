package org.dl4jebs.layers.fused;

import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.gradient.DefaultGradient;
import org.deeplearning4j.nn.gradient.Gradient;
import org.deeplearning4j.nn.layers.ActivationLayer;
import org.deeplearning4j.nn.workspace.ArrayType;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.dl4jebs.layers.internal.cpu.Elementwise;
import org.nd4j.common.primitives.Pair;
import org.nd4j.linalg.activations.IActivation;
import org.nd4j.linalg.activations.impl.ActivationLReLU;
import org.nd4j.linalg.activations.impl.ActivationReLU;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;

/** ReLU and leaky ReLU; the stock layer takes the other functions. */
@SuppressWarnings("serial") // DL4J saves configurations and parameters, never runtime layers.
final class ActivationRuntime extends ActivationLayer {
  private final boolean rectifies;
  private final float slope;

  ActivationRuntime(NeuralNetConfiguration conf, DataType dataType) {
    super(conf, dataType);
    IActivation function = layerConf().getActivationFn();
    boolean leaky = function instanceof ActivationLReLU;
    rectifies = leaky || isPlainRelu(function);
    slope = leaky ? (float) ((ActivationLReLU) function).getAlpha() : 0;
  }

  private static boolean isPlainRelu(IActivation function) {
    if (!(function instanceof ActivationReLU)) {
      return false;
    }
    ActivationReLU relu = (ActivationReLU) function;
    return relu.getMax() == null && relu.getThreshold() == null && relu.getNegativeSlope() == null;
  }

  @Override
  public INDArray activate(boolean training, LayerWorkspaceMgr memory) {
    assertInputSet(false);
    return rectifies
        ? Elementwise.gate(input, input, slope, memory, ArrayType.ACTIVATIONS)
        : super.activate(training, memory);
  }

  @Override
  public Pair<Gradient, INDArray> backpropGradient(INDArray epsilon, LayerWorkspaceMgr memory) {
    assertInputSet(true);
    if (!rectifies) {
      return super.backpropGradient(epsilon, memory);
    }
    return new Pair<>(
        new DefaultGradient(),
        Elementwise.gate(input, epsilon, slope, memory, ArrayType.ACTIVATION_GRAD));
  }
}
