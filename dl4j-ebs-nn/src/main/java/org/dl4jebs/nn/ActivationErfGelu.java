package org.dl4jebs.nn;

import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.api.ops.impl.transforms.strict.Erf;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.ops.transforms.Transforms;

/** The exact GELU, {@code x * (1 + erf(x / sqrt(2))) / 2}: the default in PyTorch and Keras. */
public final class ActivationErfGelu extends NamedActivation {
  private static final long serialVersionUID = 1;

  public ActivationErfGelu() {}

  @Override
  public INDArray getActivation(INDArray x, boolean training) {
    return x.muli(gate(x));
  }

  @Override
  INDArray gradient(INDArray x, INDArray outputGradient) {
    INDArray density = Transforms.exp(x.mul(x).muli(-0.5), false).divi(Math.sqrt(2 * Math.PI));
    return density.muli(x).addi(gate(x)).muli(outputGradient);
  }

  private static INDArray gate(INDArray x) {
    INDArray scaled = x.div(Math.sqrt(2));
    return Nd4j.exec(new Erf(scaled, scaled)).addi(1).muli(0.5);
  }

  @Override
  public String toString() {
    return "erfgelu";
  }
}
