package org.dl4jebs.nn;

import static java.util.Objects.requireNonNull;

import java.util.Arrays;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.gradient.DefaultGradient;
import org.deeplearning4j.nn.gradient.Gradient;
import org.deeplearning4j.nn.layers.feedforward.PReLU;
import org.deeplearning4j.nn.params.PReLUParamInitializer;
import org.deeplearning4j.nn.workspace.ArrayType;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.nd4j.common.primitives.Pair;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.ops.transforms.Transforms;

/** {@code max(x, 0) + slope * min(x, 0)} */
@SuppressWarnings("serial") // DL4J saves configurations and parameters, never runtime layers.
final class LearnedRectifierRuntime extends PReLU {
  private static final String SLOPES = PReLUParamInitializer.WEIGHT_KEY;

  LearnedRectifierRuntime(NeuralNetConfiguration conf, DataType dataType) {
    super(conf, dataType);
  }

  @Override
  public INDArray activate(boolean training, LayerWorkspaceMgr memory) {
    assertInputSet(false);
    applyDropOutIfNecessary(training, memory);
    INDArray output = memory.dup(ArrayType.ACTIVATIONS, input.castTo(dataType), 'c');
    INDArray negative = Transforms.min(output, 0, true);
    return Transforms.max(output, 0, false).addi(negative.muli(slopes()));
  }

  @Override
  public Pair<Gradient, INDArray> backpropGradient(INDArray epsilon, LayerWorkspaceMgr memory) {
    assertInputSet(true);
    INDArray x = input.castTo(dataType);
    INDArray slopes = slopes();
    int[] shared = IntStream.range(0, x.rank()).filter(axis -> slopes.size(axis) == 1).toArray();
    INDArray view = requireNonNull(gradientViews.get(SLOPES));
    view.assign(Transforms.min(x, 0, true).muli(epsilon).sum(shared).reshape('c', view.shape()));
    Gradient gradient = new DefaultGradient();
    gradient.setGradientFor(SLOPES, view, 'f');

    INDArray factors = x.lt(0).castTo(dataType).muli(slopes.sub(1)).addi(1);
    INDArray inputGradient = memory.dup(ArrayType.ACTIVATION_GRAD, epsilon, 'c').muli(factors);
    return new Pair<>(gradient, backpropDropOutIfPresent(inputGradient));
  }

  /** With as many axes as the batch. */
  private INDArray slopes() {
    long[] example = layerConf().getInputShape();
    return getParam(SLOPES)
        .dup('c')
        .reshape('c', LongStream.concat(LongStream.of(1), Arrays.stream(example)).toArray());
  }
}
