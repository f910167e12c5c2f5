package org.dl4jebs.layers.fused;

import java.util.Arrays;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.gradient.DefaultGradient;
import org.deeplearning4j.nn.gradient.Gradient;
import org.deeplearning4j.nn.layers.normalization.BatchNormalization;
import org.deeplearning4j.nn.workspace.ArrayType;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.dl4jebs.layers.internal.network.HeldStatistics;
import org.dl4jebs.layers.internal.network.RunningStatistics;
import org.nd4j.common.primitives.Pair;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

/**
 * The stock batch norm, with a backward pass for a frozen layer. The stock one assumes that the
 * forward pass used the batch's statistics, and fails or is wrong if it did not.
 */
@SuppressWarnings("serial") // DL4J saves configurations and parameters, never runtime layers.
class PortableBatchNormRuntime extends BatchNormalization implements HeldStatistics {
  private boolean trained = true;
  private boolean held;

  PortableBatchNormRuntime(NeuralNetConfiguration conf, DataType dataType) {
    super(conf, dataType);
  }

  @Override
  public void hold(boolean held) {
    this.held = held;
  }

  final boolean usesBatch(boolean training) {
    return training && !held;
  }

  @Override
  public INDArray activate(boolean training, LayerWorkspaceMgr memory) {
    trained = usesBatch(training);
    return super.activate(trained, memory);
  }

  @Override
  public Pair<Gradient, INDArray> backpropGradient(INDArray epsilon, LayerWorkspaceMgr memory) {
    if (trained) {
      return super.backpropGradient(epsilon, memory);
    }
    double[] scales =
        Arrays.stream(new RunningStatistics(this).variances())
            .map(variance -> 1 / Math.sqrt(variance + layerConf().getEps()))
            .toArray();
    double[] gammas = RunningStatistics.gammasAndBetas(this)[0];
    Arrays.setAll(scales, c -> scales[c] * gammas[c]);
    long[] shape = new long[epsilon.rank()];
    Arrays.fill(shape, 1);
    shape[epsilon.rank() == 4 && layerConf().getCnn2DFormat() == CNN2DFormat.NHWC ? 3 : 1] =
        scales.length;
    INDArray inputGradient =
        epsilon.castTo(dataType).mul(Nd4j.createFromArray(scales).castTo(dataType).reshape(shape));
    Gradient gradient = new DefaultGradient();
    gradientViews.forEach((name, view) -> gradient.setGradientFor(name, view.assign(0)));
    return new Pair<>(gradient, memory.dup(ArrayType.ACTIVATION_GRAD, inputGradient, 'c'));
  }
}
