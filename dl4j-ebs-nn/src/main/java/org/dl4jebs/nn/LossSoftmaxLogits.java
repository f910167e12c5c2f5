package org.dl4jebs.nn;

import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.activations.IActivation;
import org.nd4j.linalg.activations.impl.ActivationSoftmax;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.lossfunctions.impl.LossMCXENT;

/**
 * Cross entropy for a network that gives logits: the loss applies the softmax, which the network's
 * output lacks. It belongs in a loss layer with no activation.
 */
public final class LossSoftmaxLogits extends LossMCXENT {
  private static final long serialVersionUID = 1;

  @Override
  public double computeScore(
      INDArray labels,
      INDArray logits,
      IActivation unused,
      @Nullable INDArray mask,
      boolean average) {
    return super.computeScore(labels, logits, new ActivationSoftmax(), mask, average);
  }

  @Override
  public INDArray computeScoreArray(
      INDArray labels, INDArray logits, IActivation unused, @Nullable INDArray mask) {
    return super.computeScoreArray(labels, logits, new ActivationSoftmax(), mask);
  }

  @Override
  public INDArray computeGradient(
      INDArray labels, INDArray logits, IActivation unused, @Nullable INDArray mask) {
    return super.computeGradient(labels, logits, new ActivationSoftmax(), mask);
  }

  @Override
  public String toString() {
    return "LossSoftmaxLogits()";
  }
}
