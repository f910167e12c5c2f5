package org.dl4jebs.layers.internal.runtime;

import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.DepthwiseConvolution2D;
import org.deeplearning4j.nn.conf.layers.FeedForwardLayer;
import org.deeplearning4j.nn.gradient.Gradient;
import org.deeplearning4j.nn.workspace.ArrayType;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.dl4jebs.layers.QuantizedWeightLayer;
import org.dl4jebs.layers.internal.quantizer.Params;
import org.jspecify.annotations.Nullable;
import org.nd4j.common.primitives.Pair;
import org.nd4j.linalg.activations.impl.ActivationIdentity;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

/**
 * One batch times a layer's quantized weights, by the stock layer that it stands for. That has the
 * backend's best convolution, which on a CPU is nearly twice as fast as SameDiff's.
 */
final class StockProduct {
  private final FeedForwardLayer stock;
  private final org.deeplearning4j.nn.api.Layer runtime;

  /** The weights have their outputs first. */
  StockProduct(QuantizedWeightLayer layer, INDArray weights, @Nullable INDArray bias) {
    stock = layer.asFloatLayer();
    stock.setActivationFn(new ActivationIdentity());
    NeuralNetConfiguration conf = new NeuralNetConfiguration();
    conf.setLayer(stock);
    INDArray flat =
        Nd4j.createUninitialized(weights.dataType(), 1, stock.initializer().numParams(conf));
    runtime = stock.instantiate(conf, null, 0, flat, false, weights.dataType());
    INDArray own = outputsFirst(runtime.getParam(Params.WEIGHTS));
    own.assign(weights.reshape('c', own.shape()));
    if (bias != null) {
      INDArray target = runtime.getParam(Params.BIAS);
      target.assign(bias.reshape(target.shape()));
    }
  }

  INDArray forward(INDArray input, LayerWorkspaceMgr memory) {
    return runtime.activate(input, false, memory);
  }

  /** The gradients of the parameters, and that of the input. */
  Pair<Gradient, INDArray> backward(
      INDArray input, INDArray outputGradient, LayerWorkspaceMgr memory) {
    runtime.setBackpropGradientsViewArray(
        memory.create(ArrayType.BP_WORKING_MEM, input.dataType(), runtime.params().shape(), 'c'));
    runtime.setInput(input, memory);
    return runtime.backpropGradient(outputGradient, memory);
  }

  /** A view of the stock layer's weights, or of their gradient, in the quantized layer's order. */
  INDArray outputsFirst(INDArray weights) {
    if (stock instanceof DepthwiseConvolution2D) {
      return weights.permute(2, 3, 0, 1);
    }
    return stock instanceof ConvolutionLayer ? weights : weights.transpose();
  }
}
