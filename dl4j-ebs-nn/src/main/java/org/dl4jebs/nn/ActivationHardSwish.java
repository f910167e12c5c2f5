package org.dl4jebs.nn;

import org.nd4j.linalg.api.ndarray.INDArray;

/** MobileNetV3's {@code x * relu6(x + 3) / 6}. */
public final class ActivationHardSwish extends NamedActivation {
  private static final long serialVersionUID = 1;

  public ActivationHardSwish() {}

  @Override
  public INDArray getActivation(INDArray x, boolean training) {
    return x.muli(gate(x));
  }

  @Override
  INDArray gradient(INDArray x, INDArray outputGradient) {
    return between(x, -3, 3).muli(x).divi(6).addi(gate(x)).muli(outputGradient);
  }

  private static INDArray gate(INDArray x) {
    return clip(x.add(3), 0, 6).divi(6);
  }

  @Override
  public String toString() {
    return "hardswish";
  }
}
