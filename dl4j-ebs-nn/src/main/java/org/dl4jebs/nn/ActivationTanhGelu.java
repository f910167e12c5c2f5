package org.dl4jebs.nn;

import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.ops.transforms.Transforms;

/**
 * GELU's usual approximation, {@code x * (1 + tanh(sqrt(2 / pi) * (x + 0.044715 * x^3))) / 2}.
 * DL4J's "precise" GELU cubes the constant as well, which makes it another function.
 */
public final class ActivationTanhGelu extends NamedActivation {
  private static final long serialVersionUID = 1;

  // (1 + tanh(u)) / 2 is sigmoid(2 u).
  private static final double LINEAR = 2 * Math.sqrt(2 / Math.PI);
  private static final double CUBIC = 0.044715 * LINEAR;

  public ActivationTanhGelu() {}

  @Override
  public INDArray getActivation(INDArray x, boolean training) {
    return x.muli(gate(x));
  }

  @Override
  INDArray gradient(INDArray x, INDArray outputGradient) {
    INDArray gate = gate(x);
    INDArray inner = x.mul(x).muli(3 * CUBIC).addi(LINEAR);
    return gate.rsub(1).muli(inner).muli(x).addi(1).muli(gate).muli(outputGradient);
  }

  private static INDArray gate(INDArray x) {
    return Transforms.sigmoid(x.mul(x).muli(CUBIC).addi(LINEAR).muli(x), false);
  }

  @Override
  public String toString() {
    return "tanhgelu";
  }
}
