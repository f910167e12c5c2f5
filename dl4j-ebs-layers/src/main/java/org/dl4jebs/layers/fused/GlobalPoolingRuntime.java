package org.dl4jebs.layers.fused;

import java.util.Arrays;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.layers.PoolingType;
import org.deeplearning4j.nn.gradient.DefaultGradient;
import org.deeplearning4j.nn.gradient.Gradient;
import org.deeplearning4j.nn.layers.pooling.GlobalPoolingLayer;
import org.deeplearning4j.nn.workspace.ArrayType;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.dl4jebs.layers.internal.arrays.Tensors;
import org.dl4jebs.layers.internal.cpu.Addresses;
import org.dl4jebs.layers.internal.cpu.Channels;
import org.nd4j.common.primitives.Pair;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;

/** The mean over each NCHW feature map; the stock layer takes the other cases. */
@SuppressWarnings("serial") // DL4J saves configurations and parameters, never runtime layers.
final class GlobalPoolingRuntime extends GlobalPoolingLayer {
  GlobalPoolingRuntime(NeuralNetConfiguration conf, DataType dataType) {
    super(conf, dataType);
  }

  private boolean isPlainMean() {
    int[] axes = layerConf().getPoolingDimensions();
    return input != null
        && input.rank() == 4
        && maskArray == null
        && layerConf().getPoolingType() == PoolingType.AVG
        && layerConf().isCollapseDimensions()
        && (axes == null || Arrays.equals(axes, new int[] {2, 3}));
  }

  @Override
  public INDArray activate(boolean training, LayerWorkspaceMgr memory) {
    if (!isPlainMean()) {
      return super.activate(training, memory);
    }
    INDArray maps = asChannels(Addresses.dense(input));
    float[] means = new Channels(maps.shape(), false).totals(maps);
    divideByArea(means);
    INDArray output =
        Addresses.allocate(memory, ArrayType.ACTIVATIONS, input.size(0), input.size(1));
    Addresses.put(output, means);
    return output;
  }

  @Override
  public Pair<Gradient, INDArray> backpropGradient(INDArray epsilon, LayerWorkspaceMgr memory) {
    if (!isPlainMean()) {
      return super.backpropGradient(epsilon, memory);
    }
    float[] shares = Tensors.toFloats(epsilon);
    divideByArea(shares);
    INDArray inputGradient = Addresses.allocate(memory, ArrayType.ACTIVATION_GRAD, input.shape());
    INDArray maps = asChannels(inputGradient);
    Channels channels = new Channels(maps.shape(), false);
    Addresses.zero(Addresses.address(maps), maps.length());
    channels.affine(maps, maps, channels.terms(null, null, shares));
    return new Pair<>(new DefaultGradient(), inputGradient);
  }

  /** Every image's every map as a channel of one image. */
  private static INDArray asChannels(INDArray images) {
    return images.reshape('c', 1, images.size(0) * images.size(1), images.size(2) * images.size(3));
  }

  private void divideByArea(float[] values) {
    float area = (float) (input.size(2) * input.size(3));
    for (int i = 0; i < values.length; i++) {
      values[i] /= area;
    }
  }
}
