package org.dl4jebs.layers.internal.runtime;

import java.util.Arrays;
import java.util.Map;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.ConvolutionMode;
import org.dl4jebs.layers.EBSDeconv2D;
import org.dl4jebs.layers.EBSDepthwiseConv2D;
import org.dl4jebs.layers.QuantizedWindowLayer;
import org.dl4jebs.layers.internal.arrays.ConvolutionShape;
import org.dl4jebs.layers.internal.quantizer.Params;
import org.dl4jebs.layers.internal.quantizer.QuantizerGraph;
import org.nd4j.autodiff.samediff.SDIndex;
import org.nd4j.autodiff.samediff.SDVariable;
import org.nd4j.autodiff.samediff.SameDiff;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.api.ops.impl.layers.convolution.config.Conv2DConfig;
import org.nd4j.linalg.api.ops.impl.layers.convolution.config.DeConv2DConfig;
import org.nd4j.linalg.api.ops.impl.layers.convolution.config.PaddingMode;

/** Convolves the quantized input with the quantized weights. */
public final class ConvolutionComputation extends Computation {
  private final QuantizedWindowLayer layer;

  public ConvolutionComputation(QuantizedWindowLayer layer) {
    this.layer = layer;
  }

  @Override
  public SDVariable define(QuantizerGraph graph, SDVariable input) {
    boolean channelsLast = layer.getCnn2dDataFormat() == CNN2DFormat.NHWC;
    float[] scales = layer.getInputScales();
    SDVariable images =
        graph.quantizeInput(
            channelsLast ? input.permute(0, 3, 1, 2) : input,
            scales.length == 0 ? null : graph.constant(scales, 1, scales.length, 1, 1));
    // The ops forget any other weight format than [kH, kW, in, out] when a graph is cloned.
    SDVariable weights = graph.quantizeWeights().permute(2, 3, 1, 0);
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
    SDVariable output = convolve(images, weights, config);
    if (layer.hasBias()) {
      output = output.add(graph.param(Params.BIAS).reshape(1, layer.getNOut(), 1, 1));
    }
    return channelsLast ? output.permute(0, 2, 3, 1) : output;
  }

  private SDVariable convolve(SDVariable images, SDVariable weights, Conv2DConfig config) {
    SameDiff graph = images.getSameDiff();
    if (layer instanceof EBSDepthwiseConv2D) {
      return graph
          .cnn()
          .depthWiseConv2d(
              images,
              weights.reshape(
                  config.getKH(), config.getKW(), layer.getNIn(), layer.getNOut() / layer.getNIn()),
              config);
    } else if (layer instanceof EBSDeconv2D) {
      DeConv2DConfig spreading =
          DeConv2DConfig.builder()
              .kH(config.getKH())
              .kW(config.getKW())
              .sH(config.getSH())
              .sW(config.getSW())
              .pH(config.getPH())
              .pW(config.getPW())
              .dH(config.getDH())
              .dW(config.getDW())
              .isSameMode(config.getPaddingMode() == PaddingMode.SAME)
              .dataFormat("NCHW")
              .build();
      return graph.cnn().deconv2d(images, weights.permute(0, 1, 3, 2), spreading);
    } else if (layer.getGroups() == 1) {
      return graph.cnn().conv2d(images, weights, config);
    }
    SDIndex all = SDIndex.all();
    SDVariable[] groups = new SDVariable[layer.getGroups()];
    long inputs = layer.getNIn() / groups.length;
    long outputs = layer.getNOut() / groups.length;
    Arrays.setAll(
        groups,
        g ->
            graph
                .cnn()
                .conv2d(
                    images.get(all, SDIndex.interval(g * inputs, (g + 1) * inputs), all, all),
                    weights.get(all, all, all, SDIndex.interval(g * outputs, (g + 1) * outputs)),
                    config));
    return graph.concat(1, groups);
  }

  @Override
  Pass fusedPass(Map<String, INDArray> params) {
    return new FusedWeightPass(layer, params);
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
