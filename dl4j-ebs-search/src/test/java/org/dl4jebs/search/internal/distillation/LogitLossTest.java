package org.dl4jebs.search.internal.distillation;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.util.Arrays;
import org.dl4jebs.layers.internal.network.Head;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.nd4j.linalg.activations.IActivation;
import org.nd4j.linalg.activations.impl.ActivationIdentity;
import org.nd4j.linalg.activations.impl.ActivationSigmoid;
import org.nd4j.linalg.activations.impl.ActivationSoftmax;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.lossfunctions.impl.LossBinaryXENT;
import org.nd4j.linalg.lossfunctions.impl.LossMCXENT;

class LogitLossTest {
  private static final float[] TARGETS = {1.5f, -2, 0.25f, 80, -90, 3};
  private static final float[] VALUES = {0.5f, 1, -1, 70, -60, 75};

  private static double total(LogitLoss loss, float[] targets, float[] values) {
    return Arrays.stream(loss.evaluate(targets, values, 3, new float[values.length])).sum();
  }

  @ParameterizedTest
  @EnumSource(Head.Kind.class)
  void theGradientIsTheSlopeAndEqualOutputsCostNothing(Head.Kind kind) {
    LogitLoss loss = new LogitLoss(kind, 2, 4, false);
    assertThat(total(loss, TARGETS, TARGETS)).isCloseTo(0, within(1e-9));
    float[] gradient = new float[VALUES.length];
    loss.evaluate(TARGETS, VALUES, 3, gradient);
    for (int i = 0; i < VALUES.length; i++) {
      float[] above = VALUES.clone();
      float[] below = VALUES.clone();
      above[i] += 1 / 64f;
      below[i] -= 1 / 64f;
      assertThat((double) gradient[i])
          .isCloseTo(
              32 * (total(loss, TARGETS, above) - total(loss, TARGETS, below)), within(1e-3));
    }
  }

  @Test
  void onLabelsItIsDl4jsCrossEntropy() {
    INDArray logits = Nd4j.createFromArray(new float[][] {{0.5f, 1, -1}, {2, -3, 0}});
    INDArray labels = Nd4j.createFromArray(new float[][] {{0, 0, 1}, {1, 0, 0}});
    IActivation none = new ActivationIdentity();
    assertThat(
            new LogitLoss(Head.Kind.SOFTMAX, 1, 1, true)
                .computeScore(labels, logits, none, null, true))
        .isCloseTo(
            new LossMCXENT().computeScore(labels, logits, new ActivationSoftmax(), null, true),
            within(1e-5));
    INDArray single = logits.getColumns(0);
    INDArray twoClasses = labels.getColumns(0, 2);
    assertThat(
            new LogitLoss(Head.Kind.SIGMOID, 1, 1, true)
                .computeScore(twoClasses, single, none, null, true))
        .isCloseTo(
            new LossBinaryXENT()
                .computeScore(labels.getColumns(2), single, new ActivationSigmoid(), null, true),
            within(1e-5));
  }
}
