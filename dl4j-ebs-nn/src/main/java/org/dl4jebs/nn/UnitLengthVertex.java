package org.dl4jebs.nn;

import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.ops.transforms.Transforms;
import org.nd4j.shade.jackson.annotation.JsonCreator;
import org.nd4j.shade.jackson.annotation.JsonProperty;

/**
 * {@code x / max(norm, epsilon)}, where the norm is the Euclidean one of a row, or of one pixel's
 * channels. DL4J's {@code L2NormalizeVertex} can only take the norm of a whole example.
 */
public final class UnitLengthVertex extends ImageVertex {
  private static final long serialVersionUID = 1;

  private final double epsilon;

  @JsonCreator
  public UnitLengthVertex(
      @JsonProperty("epsilon") double epsilon, @JsonProperty("format") CNN2DFormat format) {
    super(format);
    require(epsilon > 0, "Epsilon must be positive");
    this.epsilon = epsilon;
  }

  public double getEpsilon() {
    return epsilon;
  }

  @Override
  INDArray forward(INDArray input) {
    return input.div(Transforms.max(input.norm2(true, channelAxis(input)), epsilon, false));
  }

  /** {@code (g - y (g . y)) / norm}, without the second term where epsilon stands for the norm. */
  @Override
  INDArray backward(INDArray input, INDArray outputGradient) {
    INDArray norm = input.norm2(true, channelAxis(input));
    INDArray divisor = Transforms.max(norm, epsilon, true);
    INDArray output = input.div(divisor);
    INDArray along = output.mul(outputGradient).sum(true, channelAxis(input));
    along.muli(norm.gt(epsilon).castTo(input.dataType()));
    return outputGradient.sub(output.muli(along)).divi(divisor);
  }

  @Override
  InputType outputType(InputType input) {
    return input instanceof InputType.InputTypeFeedForward ? input : image(input);
  }

  @Override
  Object[] settings() {
    return new Object[] {epsilon};
  }
}
