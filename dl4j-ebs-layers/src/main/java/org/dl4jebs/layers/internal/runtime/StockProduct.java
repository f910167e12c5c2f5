package org.dl4jebs.layers.internal.runtime;

import java.util.Map;
import java.util.Set;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.Deconvolution2D;
import org.deeplearning4j.nn.conf.layers.DepthwiseConvolution2D;
import org.deeplearning4j.nn.conf.layers.FeedForwardLayer;
import org.deeplearning4j.nn.gradient.Gradient;
import org.deeplearning4j.nn.workspace.ArrayType;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.dl4jebs.layers.QuantizedWeightLayer;
import org.dl4jebs.layers.internal.arrays.ConvolutionShape;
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
  /** Leaves an input where it is. DL4J would copy it to a workspace that may be closed by now. */
  private static final LayerWorkspaceMgr IN_PLACE =
      new LayerWorkspaceMgr(Set.of(), Map.of(), Map.of()) {
        @Override
        public INDArray leverageTo(ArrayType type, INDArray array) {
          return array;
        }
      };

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
    runtime.setInput(cropped(input), IN_PLACE);
    return runtime.activate(false, memory);
  }

  /** The gradients of the parameters, and that of the input. */
  Pair<Gradient, INDArray> backward(
      INDArray input, INDArray outputGradient, LayerWorkspaceMgr memory) {
    runtime.setBackpropGradientsViewArray(
        memory.create(ArrayType.BP_WORKING_MEM, input.dataType(), runtime.params().shape(), 'c'));
    INDArray read = cropped(input);
    runtime.setInput(read, IN_PLACE);
    Pair<Gradient, INDArray> found = runtime.backpropGradient(outputGradient, memory);
    if (read.equalShapes(input)) {
      return found;
    }
    INDArray whole = memory.create(ArrayType.BP_WORKING_MEM, input.dataType(), input.shape(), 'c');
    cropped(whole).assign(found.getSecond());
    return new Pair<>(found.getFirst(), whole);
  }

  private INDArray cropped(INDArray images) {
    return stock instanceof ConvolutionLayer
        ? ConvolutionShape.check((ConvolutionLayer) stock, images.shape()).croppedAtBothEnds(images)
        : images;
  }

  /** A view of the stock layer's weights, or of their gradient, in the quantized layer's order. */
  INDArray outputsFirst(INDArray weights) {
    if (stock instanceof DepthwiseConvolution2D) {
      return weights.permute(2, 3, 0, 1);
    }
    if (stock instanceof Deconvolution2D) {
      return weights.permute(1, 0, 2, 3);
    }
    return stock instanceof ConvolutionLayer ? weights : weights.transpose();
  }
}
