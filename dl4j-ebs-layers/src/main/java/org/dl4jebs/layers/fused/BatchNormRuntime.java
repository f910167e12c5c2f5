package org.dl4jebs.layers.fused;

import static java.util.Objects.requireNonNull;
import static org.deeplearning4j.nn.params.BatchNormalizationParamInitializer.BETA;
import static org.deeplearning4j.nn.params.BatchNormalizationParamInitializer.GAMMA;
import static org.deeplearning4j.nn.params.BatchNormalizationParamInitializer.GLOBAL_MEAN;

import java.util.Arrays;
import java.util.function.IntToDoubleFunction;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.gradient.DefaultGradient;
import org.deeplearning4j.nn.gradient.Gradient;
import org.deeplearning4j.nn.workspace.ArrayType;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.dl4jebs.layers.internal.arrays.Tensors;
import org.dl4jebs.layers.internal.cpu.loops.Channels;
import org.dl4jebs.layers.internal.cpu.threads.Addresses;
import org.dl4jebs.layers.internal.network.RunningStatistics;
import org.nd4j.common.primitives.Pair;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;

/** Batch norm of images; the stock layer takes other ranks, and reports inputs that do not fit. */
@SuppressWarnings("serial") // DL4J saves configurations and parameters, never runtime layers.
final class BatchNormRuntime extends PortableBatchNormRuntime {
  // What the last forward pass normalized by: the batch's statistics, or the running ones.
  private float[] mean = {};
  private double[] variance = {};
  private boolean usedBatch;

  BatchNormRuntime(NeuralNetConfiguration conf, DataType dataType) {
    super(conf, dataType);
  }

  private boolean channelsLast() {
    return layerConf().getCnn2DFormat() == CNN2DFormat.NHWC;
  }

  private boolean takesImages() {
    return input != null
        && input.rank() == 4
        && input.size(channelsLast() ? 3 : 1) == layerConf().getNOut();
  }

  @Override
  public INDArray activate(boolean training, LayerWorkspaceMgr memory) {
    if (!takesImages()) {
      return super.activate(training, memory);
    }
    INDArray x = Addresses.dense(input);
    Channels channels = new Channels(x.shape(), channelsLast());
    int count = channels.count();
    usedBatch = usesBatch(training);
    if (usedBatch) {
      double[] moments = channels.meansAndVariances(x);
      mean = floats(count, c -> moments[c]);
      variance = Arrays.copyOfRange(moments, count, 2 * count);
    } else {
      mean = Tensors.toFloats(getParam(GLOBAL_MEAN));
      variance = new RunningStatistics(this).variances();
    }
    INDArray output = Addresses.allocate(memory, ArrayType.ACTIVATIONS, x.shape());
    channels.affine(x, output, channels.terms(mean, scales(), Tensors.toFloats(getParam(BETA))));
    return output;
  }

  private float[] scales() {
    float[] gamma = Tensors.toFloats(getParam(GAMMA));
    return floats(gamma.length, c -> gamma[c] / deviation(c));
  }

  private double deviation(int channel) {
    return Math.sqrt(variance[channel] + layerConf().getEps());
  }

  @Override
  public Pair<Gradient, INDArray> backpropGradient(INDArray epsilon, LayerWorkspaceMgr memory) {
    if (!takesImages()) {
      return super.backpropGradient(epsilon, memory);
    }
    INDArray x = Addresses.dense(input);
    INDArray dy = Addresses.dense(epsilon);
    Channels channels = new Channels(x.shape(), channelsLast());
    int count = channels.count();
    double[] sums = channels.sums(dy, new float[count], x, mean);
    Gradient gradient = new DefaultGradient();
    report(gradient, GAMMA, floats(count, c -> sums[count + c] / deviation(c)));
    report(gradient, BETA, floats(count, c -> sums[c]));
    reportRunningStatistics(gradient);

    // dx = scale * (dy - mean(dy) - (x - mean) * mean(dy * (x - mean)) / deviation^2). The last two
    // terms flow through the batch's statistics; running ones are constants.
    float[] scales = scales();
    double through = usedBatch ? -1.0 / (double) channels.length() : 0;
    float[] terms =
        channels.terms(
            mean,
            floats(
                count, c -> through * scales[c] * sums[count + c] / (deviation(c) * deviation(c))),
            floats(count, c -> through * scales[c] * sums[c]));
    INDArray inputGradient = Addresses.allocate(memory, ArrayType.ACTIVATION_GRAD, x.shape());
    channels.combine(x, dy, inputGradient, terms, scales);
    return new Pair<>(gradient, inputGradient);
  }

  /** DL4J moves the running statistics by subtracting these "gradients" from them. */
  private void reportRunningStatistics(Gradient gradient) {
    double rate = usedBatch ? 1 - layerConf().getDecay() : 0;
    RunningStatistics running = new RunningStatistics(this);
    float[] oldMean = Tensors.toFloats(getParam(GLOBAL_MEAN));
    double[] old = running.variances();
    report(gradient, GLOBAL_MEAN, floats(old.length, c -> rate * (oldMean[c] - mean[c])));
    report(
        gradient,
        running.spreadName(),
        floats(
            old.length,
            c -> running.stored(old[c]) - running.stored(old[c] + rate * (variance[c] - old[c]))));
  }

  private void report(Gradient gradient, String name, float[] values) {
    INDArray view = requireNonNull(gradientViews.get(name));
    Addresses.put(view, values);
    gradient.setGradientFor(name, view);
  }

  private static float[] floats(int count, IntToDoubleFunction value) {
    float[] values = new float[count];
    for (int i = 0; i < count; i++) {
      values[i] = (float) value.applyAsDouble(i);
    }
    return values;
  }
}
