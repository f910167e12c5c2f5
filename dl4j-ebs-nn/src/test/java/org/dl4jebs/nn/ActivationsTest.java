package org.dl4jebs.nn;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.util.List;
import java.util.function.DoubleUnaryOperator;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.layers.ActivationLayer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.nd4j.linalg.activations.IActivation;
import org.nd4j.linalg.activations.impl.ActivationSwish;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

class ActivationsTest {
  private static final int[] SIZE = {4, 3, 5};

  static Stream<Arguments> functions() {
    return Stream.of(
        function(new ActivationClip(-0.5, 2), x -> Math.max(-0.5, Math.min(2, x))),
        function(new ActivationClip(Double.NEGATIVE_INFINITY, 1), x -> Math.min(1, x)),
        function(new ActivationHardGate(0.3, 0.4), x -> Math.max(0, Math.min(1, 0.3 * x + 0.4))),
        function(new ActivationHardSwish(), x -> x <= -3 ? 0 : x >= 3 ? x : x * (x + 3) / 6),
        function(new ActivationErfGelu(), x -> x * normalBelow(x)),
        function(
            new ActivationTanhGelu(),
            x -> x / 2 * (1 + Math.tanh(Math.sqrt(2 / Math.PI) * (x + 0.044715 * x * x * x)))),
        function(new ActivationSwish(), x -> x / (1 + Math.exp(-x))));
  }

  private static Arguments function(IActivation function, DoubleUnaryOperator formula) {
    return Arguments.of(function, formula);
  }

  /** By the series of the normal distribution. */
  private static double normalBelow(double x) {
    double sum = 0;
    double term = x;
    for (int n = 1; n < 600; n++) {
      sum += term;
      term *= x * x / (2 * n + 1);
    }
    return 0.5 + sum * Math.exp(-x * x / 2) / Math.sqrt(2 * Math.PI);
  }

  @ParameterizedTest(name = "{0}")
  @MethodSource("functions")
  void followsItsFormula(IActivation function, DoubleUnaryOperator formula) {
    Trial.of(CNN2DFormat.NCHW, SIZE, new ActivationLayer(function))
        .check(SIZE, (x, c, row, column) -> formula.applyAsDouble(x.at(c, row, column)));
  }

  @ParameterizedTest
  @EnumSource(CNN2DFormat.class)
  void softmaxIsOverEachPixelsChannels(CNN2DFormat format) {
    Trial.Expected softmax =
        (x, c, row, column) ->
            Math.exp(x.at(c, row, column))
                / IntStream.range(0, 4).mapToDouble(k -> Math.exp(x.at(k, row, column))).sum();
    Trial.of(format, SIZE, new ActivationLayer(new ActivationChannelSoftmax(format)))
        .check(SIZE, softmax);
    Trial.of(format, SIZE, new ActivationLayer(new ActivationChannelLogSoftmax(format)))
        .check(SIZE, (x, c, row, column) -> Math.log(softmax.at(x, c, row, column)));
  }

  @Test
  void largeInputsKeepTheirGradients() {
    for (IActivation function :
        List.of(new ActivationErfGelu(), new ActivationTanhGelu(), new ActivationHardSwish())) {
      INDArray x = Nd4j.createFromArray(-1000f, 1000f);
      assertThat(function.backprop(x, Nd4j.onesLike(x)).getFirst().toFloatVector())
          .containsExactly(new float[] {0, 1}, within(1e-6f));
    }
  }
}
