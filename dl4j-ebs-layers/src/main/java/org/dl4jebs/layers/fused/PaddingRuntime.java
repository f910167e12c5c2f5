package org.dl4jebs.layers.fused;

import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.gradient.DefaultGradient;
import org.deeplearning4j.nn.gradient.Gradient;
import org.deeplearning4j.nn.layers.convolution.ZeroPaddingLayer;
import org.deeplearning4j.nn.workspace.ArrayType;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.dl4jebs.layers.internal.cpu.loops.Rows;
import org.dl4jebs.layers.internal.cpu.threads.Addresses;
import org.nd4j.common.primitives.Pair;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;

/** Zero padding of images in either layout. */
@SuppressWarnings("serial") // DL4J saves configurations and parameters, never runtime layers.
final class PaddingRuntime extends ZeroPaddingLayer {
  PaddingRuntime(NeuralNetConfiguration conf, DataType dataType) {
    super(conf, dataType);
  }

  private int rowAxis() {
    return layerConf().getDataFormat() == CNN2DFormat.NHWC ? 1 : 2;
  }

  private long[] paddedShape() {
    int[] padding = layerConf().getPadding();
    long[] shape = input.shape().clone();
    shape[rowAxis()] += padding[0] + padding[1];
    shape[rowAxis() + 1] += padding[2] + padding[3];
    return shape;
  }

  @Override
  public INDArray activate(boolean training, LayerWorkspaceMgr memory) {
    assertInputSet(false);
    if (input.rank() != 4) {
      return super.activate(training, memory);
    }
    INDArray output = Addresses.allocate(memory, ArrayType.ACTIVATIONS, paddedShape());
    Rows.frame(
        Addresses.dense(input),
        output,
        rowAxis(),
        layerConf().getPadding()[0],
        layerConf().getPadding()[2],
        true);
    return output;
  }

  @Override
  public Pair<Gradient, INDArray> backpropGradient(INDArray epsilon, LayerWorkspaceMgr memory) {
    assertInputSet(true);
    INDArray inputGradient = Addresses.allocate(memory, ArrayType.ACTIVATION_GRAD, input.shape());
    Rows.frame(
        inputGradient,
        Addresses.dense(epsilon.reshape('c', paddedShape())),
        rowAxis(),
        layerConf().getPadding()[0],
        layerConf().getPadding()[2],
        false);
    return new Pair<>(new DefaultGradient(), inputGradient);
  }
}
