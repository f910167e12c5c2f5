package org.dl4jebs.nn;

import static java.util.Objects.requireNonNull;

import java.util.Arrays;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.graph.ElementWiseVertex;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.inputs.InvalidInputTypeException;
import org.jspecify.annotations.Nullable;
import org.nd4j.shade.jackson.annotation.JsonCreator;
import org.nd4j.shade.jackson.annotation.JsonProperty;

/**
 * An element-wise vertex whose inputs may have one row, column or channel where the others have
 * many. Squeeze-and-excite is the product of an image and a gate of one pixel.
 *
 * <p>The stock vertex computes this, but refuses it in a network that has input types.
 */
public final class BroadcastVertex extends ElementWiseVertex {
  private static final long serialVersionUID = 1;

  @JsonCreator
  public BroadcastVertex(@JsonProperty("op") Op op) {
    super(requireNonNull(op, "op"));
  }

  @Override
  public InputType getOutputType(int layerIndex, InputType... inputs) {
    long[] shape = inputs[0].getShape(false).clone();
    for (InputType input : inputs) {
      long[] other = input.getShape(false);
      boolean fits = input.getType() == inputs[0].getType() && format(input) == format(inputs[0]);
      for (int axis = 0; fits && axis < shape.length; axis++) {
        fits = other[axis] == shape[axis] || other[axis] == 1 || shape[axis] == 1;
        shape[axis] = Math.max(shape[axis], other[axis]);
      }
      if (!fits || (shape.length != 1 && format(input) == null)) {
        throw new InvalidInputTypeException(this + " cannot combine " + Arrays.toString(inputs));
      }
    }
    CNN2DFormat format = format(inputs[0]);
    if (format == null) {
      return InputType.feedForward(shape[0]);
    }
    return format == CNN2DFormat.NHWC
        ? InputType.convolutional(shape[0], shape[1], shape[2], format)
        : InputType.convolutional(shape[1], shape[2], shape[0], format);
  }

  private static @Nullable CNN2DFormat format(InputType type) {
    return type instanceof InputType.InputTypeConvolutional
        ? ((InputType.InputTypeConvolutional) type).getFormat()
        : null;
  }

  @Override
  public BroadcastVertex clone() {
    return new BroadcastVertex(op);
  }

  @Override
  public String toString() {
    return "BroadcastVertex(" + op + ")";
  }
}
