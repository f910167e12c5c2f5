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
import org.dl4jebs.layers.internal.cpu.loops.Pooling;
import org.nd4j.common.primitives.Pair;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;

/** Max and average pooling without dilation; the stock layer takes the rest. */
@SuppressWarnings("serial") // DL4J saves configurations and parameters, never runtime layers.
final class PoolingRuntime extends SubsamplingLayer {
  private final boolean supported;
  private final ConvolutionLayer windows;

  PoolingRuntime(NeuralNetConfiguration conf, DataType dataType) {
    super(conf, dataType);
    int[] kernel = layerConf().getKernelSize();
    int[] padding = layerConf().getPadding();
    PoolingType type = layerConf().getPoolingType();
    supported =
        (type == PoolingType.MAX || type == PoolingType.AVG)
            && padding[0] < kernel[0]
            && padding[1] < kernel[1]
            && Arrays.equals(layerConf().getDilation(), new int[] {1, 1});
    windows =
        new ConvolutionLayer.Builder(kernel, layerConf().getStride(), padding)
            .name(layerConf().getLayerName())
            .build();
    windows.setConvolutionMode(layerConf().getConvolutionMode());
    windows.setCnn2dDataFormat(layerConf().getCnn2dDataFormat());
  }

  private boolean applies() {
    return supported && input != null && input.rank() == 4;
  }

  private Pooling pooling() {
    windows.setNIn(input.size(windows.getCnn2dDataFormat() == CNN2DFormat.NHWC ? 3 : 1));
    windows.setNOut(windows.getNIn());
    Pooling.Kind average =
        layerConf().isAvgPoolIncludePadInDivisor()
            ? Pooling.Kind.AVERAGE_WITH_PADDING
            : Pooling.Kind.AVERAGE;
    return new Pooling(
        layerConf().getPoolingType() == PoolingType.MAX ? Pooling.Kind.MAX : average,
        ConvolutionShape.check(windows, input.shape()),
        input);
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
