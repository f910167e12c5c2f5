package org.dl4jebs.layers.fused;

import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.SeparableConvolution2D;
import org.deeplearning4j.nn.workspace.ArrayType;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.dl4jebs.layers.internal.arrays.ConvolutionShape;
import org.dl4jebs.layers.internal.cpu.products.Convolver;
import org.dl4jebs.layers.internal.cpu.threads.Addresses;
import org.dl4jebs.layers.internal.network.Separables;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;

/** A float separable convolution as a depthwise one and a pointwise one. */
@SuppressWarnings("serial") // DL4J saves configurations and parameters, never runtime layers.
final class SeparableRuntime extends ConvolutionRuntime {
  SeparableRuntime(NeuralNetConfiguration conf, DataType dataType) {
    super(conf, dataType);
  }

  @Override
  ConvolutionLayer geometry() {
    return Separables.depthwiseHalf((SeparableConvolution2D) layerConf());
  }

  private Convolver pointwise(INDArray spread) {
    return new Convolver(
        ConvolutionShape.check(
            Separables.pointwiseHalf((SeparableConvolution2D) layerConf()), spread.shape()),
        spread,
        null);
  }

  private long pointwiseWeights() {
    return Addresses.address(getParam(Separables.POINTWISE_WEIGHTS));
  }

  @Override
  INDArray multiply(LayerWorkspaceMgr memory) {
    return pointwise(convolver().forward(weights(), null, null, memory))
        .forward(pointwiseWeights(), null, bias(), memory);
  }

  @Override
  void backpropagate(INDArray delta, @Nullable INDArray inputGradient, LayerWorkspaceMgr memory) {
    INDArray spread = convolver().forward(weights(), null, null, memory);
    INDArray spreadGradient = Addresses.allocate(memory, ArrayType.BP_WORKING_MEM, spread.shape());
    Convolver pointwise = pointwise(spread);
    pointwise.backward(
        pointwiseWeights(),
        delta,
        Addresses.address(gradientOf(Separables.POINTWISE_WEIGHTS)),
        spreadGradient);
    writeBiasGradient(pointwise, delta);
    convolveBack(spreadGradient, inputGradient);
  }
}
