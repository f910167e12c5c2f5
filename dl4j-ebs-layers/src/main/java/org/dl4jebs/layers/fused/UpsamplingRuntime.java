package org.dl4jebs.layers.fused;

import java.util.stream.LongStream;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.gradient.DefaultGradient;
import org.deeplearning4j.nn.gradient.Gradient;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.dl4jebs.layers.internal.cpu.loops.Resampling;
import org.nd4j.common.primitives.Pair;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;

/** Repeats each pixel. */
@SuppressWarnings("serial") // DL4J saves configurations and parameters, never runtime layers.
final class UpsamplingRuntime
    extends org.deeplearning4j.nn.layers.convolution.upsampling.Upsampling2D {
  UpsamplingRuntime(NeuralNetConfiguration conf, DataType dataType) {
    super(conf, dataType);
  }

  private Resampling resampling() {
    Resampling resampling = new Resampling(input);
    for (int axis = 0, rows = getFormat() == CNN2DFormat.NHWC ? 1 : 2; axis < 2; axis++) {
      int times = getSize()[axis];
      resampling.along(
          rows + axis,
          LongStream.range(0, input.size(rows + axis) * times)
              .map(i -> i / times)
              .asDoubleStream()
              .toArray());
    }
    return resampling;
  }

  @Override
  public INDArray activate(boolean training, LayerWorkspaceMgr memory) {
    assertInputSet(false);
    applyDropOutIfNecessary(training, memory);
    return input.rank() == 4 ? resampling().forward(memory) : super.activate(training, memory);
  }

  @Override
  public Pair<Gradient, INDArray> backpropGradient(INDArray epsilon, LayerWorkspaceMgr memory) {
    assertInputSet(true);
    return new Pair<>(
        new DefaultGradient(), backpropDropOutIfPresent(resampling().backward(epsilon, memory)));
  }
}
