package org.dl4jebs.nn;

import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.inputs.InvalidInputTypeException;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.shade.jackson.annotation.JsonCreator;
import org.nd4j.shade.jackson.annotation.JsonProperty;

/** {@code x * scale + shift}, with constants for each channel of an image or a row. */
public final class ChannelScalingVertex extends ImageVertex {
  private static final long serialVersionUID = 1;

  private final double[] scale;
  private final double[] shift;

  @JsonCreator
  public ChannelScalingVertex(
      @JsonProperty("scale") double[] scale,
      @JsonProperty("shift") double[] shift,
      @JsonProperty("format") CNN2DFormat format) {
    super(format);
    require(
        scale.length > 0 && scale.length == shift.length,
        "There must be one scale and one shift for each channel");
    this.scale = scale.clone();
    this.shift = shift.clone();
  }

  public double[] getScale() {
    return scale.clone();
  }

  public double[] getShift() {
    return shift.clone();
  }

  @Override
  INDArray forward(INDArray input) {
    return input.mul(alongChannels(scale, input)).addi(alongChannels(shift, input));
  }

  @Override
  INDArray backward(INDArray input, INDArray outputGradient) {
    return outputGradient.mul(alongChannels(scale, input));
  }

  @Override
  InputType outputType(InputType input) {
    if (channels(input) != scale.length) {
      throw new InvalidInputTypeException(scale.length + " scales do not fit " + input);
    }
    return input;
  }

  @Override
  Object[] settings() {
    return new Object[] {scale, shift};
  }
}
