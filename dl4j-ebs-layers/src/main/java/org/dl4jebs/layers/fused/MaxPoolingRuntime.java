package org.dl4jebs.layers.fused;

import java.util.Arrays;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.PoolingType;
import org.deeplearning4j.nn.gradient.DefaultGradient;
import org.deeplearning4j.nn.gradient.Gradient;
import org.deeplearning4j.nn.layers.convolution.subsampling.SubsamplingLayer;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.dl4jebs.layers.internal.arrays.ConvolutionShape;
import org.dl4jebs.layers.internal.cpu.MaxPooling;
import org.nd4j.common.primitives.Pair;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;

/**
 * Max pooling of NCHW images, and 1x1 average pooling, which is the same; the stock layer takes the
 * rest.
 */
@SuppressWarnings("serial") // DL4J saves configurations and parameters, never runtime layers.
final class MaxPoolingRuntime extends SubsamplingLayer {
  private final boolean takesMaxima;
  private final ConvolutionLayer windows;

  MaxPoolingRuntime(NeuralNetConfiguration conf, DataType dataType) {
    super(conf, dataType);
    int[] kernel = layerConf().getKernelSize();
    int[] padding = layerConf().getPadding();
    PoolingType type = layerConf().getPoolingType();
    takesMaxima =
        (type == PoolingType.MAX || (type == PoolingType.AVG && kernel[0] * kernel[1] == 1))
            && padding[0] < kernel[0]
            && padding[1] < kernel[1]
            && Arrays.equals(layerConf().getDilation(), new int[] {1, 1})
            && layerConf().getCnn2dDataFormat() == CNN2DFormat.NCHW;
    windows =
        new ConvolutionLayer.Builder(kernel, layerConf().getStride(), padding)
            .name(layerConf().getLayerName())
            .build();
    windows.setConvolutionMode(layerConf().getConvolutionMode());
  }

  private boolean applies() {
    return takesMaxima && input != null && input.rank() == 4;
  }

  private MaxPooling pooling() {
    windows.setNIn(input.size(1));
    windows.setNOut(input.size(1));
    return new MaxPooling(ConvolutionShape.check(windows, input.shape()), input);
  }

  @Override
  public INDArray activate(boolean training, LayerWorkspaceMgr memory) {
    return applies() ? pooling().forward(memory) : super.activate(training, memory);
  }

  @Override
  public Pair<Gradient, INDArray> backpropGradient(INDArray epsilon, LayerWorkspaceMgr memory) {
    return applies()
        ? new Pair<>(new DefaultGradient(), pooling().backward(epsilon, memory))
        : super.backpropGradient(epsilon, memory);
  }
}
