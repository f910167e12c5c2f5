package org.dl4jebs.layers.internal.runtime;

import java.util.Map;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.ConvolutionMode;
import org.dl4jebs.layers.EBSConv2D;
import org.dl4jebs.layers.internal.arrays.ConvolutionShape;
import org.dl4jebs.layers.internal.quantizer.Params;
import org.dl4jebs.layers.internal.quantizer.QuantizerGraph;
import org.nd4j.autodiff.samediff.SDVariable;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.api.ops.impl.layers.convolution.config.Conv2DConfig;
import org.nd4j.linalg.api.ops.impl.layers.convolution.config.PaddingMode;

/** Convolves the quantized input with the quantized weights. */
public final class ConvolutionComputation extends Computation {
  private final EBSConv2D layer;

  public ConvolutionComputation(EBSConv2D layer) {
    this.layer = layer;
  }

  @Override
  public SDVariable define(QuantizerGraph graph, SDVariable input) {
    SDVariable quantized = graph.quantizeInput(input);
    SDVariable weights = graph.quantizeWeights();
    boolean channelsLast = layer.getCnn2dDataFormat() == CNN2DFormat.NHWC;
    boolean same = layer.getConvolutionMode() == ConvolutionMode.Same;
    Conv2DConfig config =
        Conv2DConfig.builder()
            .kH(layer.getKernelSize()[0])
            .kW(layer.getKernelSize()[1])
            .sH(layer.getStride()[0])
            .sW(layer.getStride()[1])
            .pH(same ? 0 : layer.getPadding()[0])
            .pW(same ? 0 : layer.getPadding()[1])
            .dH(layer.getDilation()[0])
            .dW(layer.getDilation()[1])
            .paddingMode(same ? PaddingMode.SAME : PaddingMode.VALID)
            .dataFormat("NCHW")
            .build();
    // conv2d forgets any other weight format than [kH, kW, in, out] when a graph is cloned.
    SDVariable output =
        input
            .getSameDiff()
            .cnn()
            .conv2d(
                channelsLast ? quantized.permute(0, 3, 1, 2) : quantized,
                weights.permute(2, 3, 1, 0),
                config);
    if (layer.hasBias()) {
      output = output.add(graph.param(Params.BIAS).reshape(1, layer.getNOut(), 1, 1));
    }
    return channelsLast ? output.permute(0, 2, 3, 1) : output;
  }

  @Override
  Pass fusedPass(Map<String, INDArray> params) {
    return new FusedConvolutionPass(layer, params);
  }

  @Override
  void checkInput(long[] shape) {
    ConvolutionShape.check(layer.asFloatLayer(), shape);
  }

  @Override
  INDArray maskAfter(INDArray mask) {
    return ConvolutionShape.maskAfter(layer.asFloatLayer(), mask);
  }
}
