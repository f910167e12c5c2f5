package org.dl4jebs.nn;

import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.shade.jackson.annotation.JsonCreator;
import org.nd4j.shade.jackson.annotation.JsonProperty;

/** Limits values to a range. Either bound may be infinite. */
public final class ActivationClip extends NamedActivation {
  private static final long serialVersionUID = 1;

  private final double min;
  private final double max;

  @JsonCreator
  public ActivationClip(@JsonProperty("min") double min, @JsonProperty("max") double max) {
    ImageVertex.require(min <= max, "The lower bound must not be above the upper one");
    this.min = min;
    this.max = max;
  }

  public double getMin() {
    return min;
  }

  public double getMax() {
    return max;
  }

  @Override
  public INDArray getActivation(INDArray x, boolean training) {
    return clip(x, min, max);
  }

  @Override
  INDArray gradient(INDArray x, INDArray outputGradient) {
    return between(x, min, max).muli(outputGradient);
  }

  @Override
  public String toString() {
    return "clip(" + min + ", " + max + ")";
  }
}
