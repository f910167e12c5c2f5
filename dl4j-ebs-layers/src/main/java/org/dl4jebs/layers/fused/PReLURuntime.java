package org.dl4jebs.layers.fused;

import static java.util.Objects.requireNonNull;

import java.util.stream.IntStream;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.gradient.DefaultGradient;
import org.deeplearning4j.nn.gradient.Gradient;
import org.deeplearning4j.nn.layers.feedforward.PReLU;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.dl4jebs.layers.internal.arrays.Tensors;
import org.dl4jebs.layers.internal.cpu.loops.Channels;
import org.dl4jebs.layers.internal.cpu.loops.FusedActivation;
import org.dl4jebs.layers.internal.cpu.threads.Addresses;
import org.dl4jebs.layers.internal.quantizer.Params;
import org.nd4j.common.primitives.Pair;
import org.nd4j.linalg.activations.impl.ActivationReLU;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;

/** {@code slope * x + (1 - slope) * relu(x)}, with one slope, or one for each channel. */
@SuppressWarnings("serial") // DL4J saves configurations and parameters, never runtime layers.
final class PReLURuntime extends PReLU {
  private static final FusedActivation RELU =
      requireNonNull(FusedActivation.of(new ActivationReLU()));

  PReLURuntime(NeuralNetConfiguration conf, DataType dataType) {
    super(conf, dataType);
  }

  private boolean channelsLast() {
    long[] shape = layerConf().getInputShape();
    return shape[shape.length - 1] > 1;
  }

  /** With one axis for the slopes, and one for the values that share each. */
  private INDArray view(INDArray batch) {
    long slopes = numParams();
    long others = batch.length() / batch.size(0) / slopes;
    return Addresses.dense(batch)
        .reshape(
            'c', batch.size(0), channelsLast() ? others : slopes, channelsLast() ? slopes : others);
  }

  /** Overwrites the rectified values. */
  private INDArray blend(INDArray whole, INDArray rectified) {
    float[] slopes = Tensors.toFloats(params());
    float[] rests = new float[slopes.length];
    for (int i = 0; i < rests.length; i++) {
      rests[i] = 1 - slopes[i];
    }
    INDArray result = view(rectified);
    Channels channels = new Channels(result.shape(), channelsLast());
    channels.combine(view(whole), result, result, channels.terms(null, slopes, null), rests);
    return rectified;
  }

  @Override
  public INDArray activate(boolean training, LayerWorkspaceMgr memory) {
    assertInputSet(false);
    applyDropOutIfNecessary(training, memory);
    return blend(input, RELU.apply(input, memory));
  }

  @Override
  public Pair<Gradient, INDArray> backpropGradient(INDArray epsilon, LayerWorkspaceMgr memory) {
    assertInputSet(true);
    INDArray passed = RELU.backward(input, epsilon, memory);
    INDArray x = view(input);
    Channels channels = new Channels(x.shape(), channelsLast());
    float[] none = new float[channels.count()];
    double[] all = channels.sums(view(epsilon), none, x, none);
    double[] positive = channels.sums(view(passed), none, x, none);
    INDArray bySlope = requireNonNull(gradientViews.get(Params.WEIGHTS));
    Tensors.assign(
        bySlope,
        IntStream.range(none.length, all.length).mapToDouble(i -> all[i] - positive[i]).toArray());
    Gradient gradient = new DefaultGradient();
    gradient.setGradientFor(Params.WEIGHTS, bySlope, 'f');
    return new Pair<>(gradient, backpropDropOutIfPresent(blend(epsilon, passed)));
  }
}
