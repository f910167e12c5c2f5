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
import org.dl4jebs.layers.internal.cpu.loops.ImageChannels;
import org.dl4jebs.layers.internal.cpu.threads.Addresses;
import org.nd4j.common.primitives.Pair;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;

/** The mean over each feature map; the stock layer takes the other cases. */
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
        && (axes == null
            || Arrays.equals(axes, new int[] {2, 3})
            || (channelsLast() && layerConf().isCollapseDimensions()));
  }

  private boolean channelsLast() {
    return Arrays.equals(layerConf().getPoolingDimensions(), new int[] {1, 2});
  }

  @Override
  public INDArray activate(boolean training, LayerWorkspaceMgr memory) {
    if (!isPlainMean()) {
      return super.activate(training, memory);
    }
    ImageChannels maps = new ImageChannels(input.shape(), channelsLast());
    float[] means = dividedBy(maps.area(), maps.sums(Addresses.dense(input), null));
    long[] shape = {input.size(0), input.size(channelsLast() ? 3 : 1), 1, 1};
    INDArray output =
        Addresses.allocate(
            memory,
            ArrayType.ACTIVATIONS,
            Arrays.copyOf(shape, layerConf().isCollapseDimensions() ? 2 : 4));
    Addresses.put(output, means);
    return output;
  }

  @Override
  public Pair<Gradient, INDArray> backpropGradient(INDArray epsilon, LayerWorkspaceMgr memory) {
    if (!isPlainMean()) {
      return super.backpropGradient(epsilon, memory);
    }
    ImageChannels maps = new ImageChannels(input.shape(), channelsLast());
    INDArray inputGradient = Addresses.allocate(memory, ArrayType.ACTIVATION_GRAD, input.shape());
    Tensors.zero(inputGradient);
    maps.affine(
        inputGradient, null, dividedBy(maps.area(), Tensors.toFloats(epsilon)), inputGradient);
    return new Pair<>(new DefaultGradient(), inputGradient);
  }

  private static float[] dividedBy(long area, float[] values) {
    for (int i = 0; i < values.length; i++) {
      values[i] /= (float) area;
    }
    return values;
  }
}
