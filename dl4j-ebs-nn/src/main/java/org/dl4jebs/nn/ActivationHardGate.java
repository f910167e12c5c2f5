package org.dl4jebs.nn;

import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.shade.jackson.annotation.JsonCreator;
import org.nd4j.shade.jackson.annotation.JsonProperty;

/**
 * A hard sigmoid of any slope: {@code slope * x + offset}, limited to [0, 1]. PyTorch and Keras 3
 * have a slope of 1/6, and DL4J and Keras 2 one of 0.2. Their offset is 0.5.
 */
public final class ActivationHardGate extends NamedActivation {
  private static final long serialVersionUID = 1;

  private final double slope;
  private final double offset;

  @JsonCreator
  public ActivationHardGate(
      @JsonProperty("slope") double slope, @JsonProperty("offset") double offset) {
    this.slope = slope;
    this.offset = offset;
  }

  public double getSlope() {
    return slope;
  }

  public double getOffset() {
    return offset;
  }

  @Override
  public INDArray getActivation(INDArray x, boolean training) {
    return clip(x.muli(slope).addi(offset), 0, 1);
  }

  @Override
  INDArray gradient(INDArray x, INDArray outputGradient) {
    return between(x.muli(slope).addi(offset), 0, 1).muli(slope).muli(outputGradient);
  }

  @Override
  public String toString() {
    return "hardgate(" + slope + ", " + offset + ")";
  }
}
