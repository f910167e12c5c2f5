package org.dl4jebs.nn;

import java.util.Arrays;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.RNNFormat;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.inputs.InvalidInputTypeException;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.shade.jackson.annotation.JsonCreator;
import org.nd4j.shade.jackson.annotation.JsonProperty;

/**
 * Reshapes, permutes and reshapes again. It views each example's values, in the order in which its
 * array has them, as an array of {@code sizes}. Axis {@code i} of the permuted array is axis {@code
 * order[i]} of that one, and its values are then read as an array of {@code shape}.
 *
 * <pre>{@code
 * // Flattens an NCHW image of 8x4x4 pixel by pixel, as Keras would.
 * new RearrangementVertex(new int[] {8, 16}, new int[] {1, 0}, new int[] {128}, CNN2DFormat.NCHW)
 * }</pre>
 *
 * <p>No size includes the batch. A shape of one axis is a row, one of two is a sequence, and one of
 * three is an image in the given format.
 */
public final class RearrangementVertex extends ImageVertex {
  private static final long serialVersionUID = 1;

  private final int[] sizes;
  private final int[] order;
  private final int[] shape;

  @JsonCreator
  public RearrangementVertex(
      @JsonProperty("sizes") int[] sizes,
      @JsonProperty("order") int[] order,
      @JsonProperty("shape") int[] shape,
      @JsonProperty("format") CNN2DFormat format) {
    super(format);
    require(shape.length >= 1 && shape.length <= 3, "The shape must have one to three axes");
    require(count(sizes) == count(shape), "The sizes and the shape must hold as many values");
    require(
        Arrays.equals(
            Arrays.stream(order).sorted().toArray(), IntStream.range(0, sizes.length).toArray()),
        "The order must name each axis once, counting from 0");
    this.sizes = sizes.clone();
    this.order = order.clone();
    this.shape = shape.clone();
  }

  public int[] getSizes() {
    return sizes.clone();
  }

  public int[] getOrder() {
    return order.clone();
  }

  public int[] getShape() {
    return shape.clone();
  }

  private static long count(int[] lengths) {
    require(Arrays.stream(lengths).allMatch(length -> length > 0), "Sizes must be positive");
    return Arrays.stream(lengths).asLongStream().reduce(1, Math::multiplyExact);
  }

  @Override
  INDArray forward(INDArray input) {
    return viewed(permuted(viewed(input, sizes), order), shape);
  }

  @Override
  INDArray backward(INDArray input, INDArray outputGradient) {
    int[] inverse = new int[order.length];
    for (int axis = 0; axis < order.length; axis++) {
      inverse[order[axis]] = axis;
    }
    int[] permutedSizes = Arrays.stream(order).map(axis -> sizes[axis]).toArray();
    return permuted(viewed(outputGradient, permutedSizes), inverse).reshape('c', input.shape());
  }

  private static INDArray viewed(INDArray batch, int[] lengths) {
    return batch.reshape(
        'c',
        LongStream.concat(LongStream.of(batch.size(0)), Arrays.stream(lengths).asLongStream())
            .toArray());
  }

  private static INDArray permuted(INDArray batch, int[] axes) {
    int[] withBatch =
        IntStream.concat(IntStream.of(0), Arrays.stream(axes).map(axis -> axis + 1)).toArray();
    return batch.permute(withBatch).dup('c');
  }

  @Override
  InputType outputType(InputType input) {
    if (input.arrayElementsPerExample() != count(sizes)) {
      throw new InvalidInputTypeException(this + " does not fit " + input);
    }
    boolean last = getFormat() == CNN2DFormat.NHWC;
    if (shape.length == 1) {
      return InputType.feedForward(shape[0]);
    } else if (shape.length == 2) {
      return last
          ? InputType.recurrent(shape[1], shape[0], RNNFormat.NWC)
          : InputType.recurrent(shape[0], shape[1], RNNFormat.NCW);
    }
    return last
        ? InputType.convolutional(shape[0], shape[1], shape[2], getFormat())
        : InputType.convolutional(shape[1], shape[2], shape[0], getFormat());
  }

  @Override
  Object[] settings() {
    return new Object[] {sizes, order, shape};
  }
}
