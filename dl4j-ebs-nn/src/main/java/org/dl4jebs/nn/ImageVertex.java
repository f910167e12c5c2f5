package org.dl4jebs.nn;

import static java.util.Objects.requireNonNull;

import java.util.Arrays;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.graph.GraphVertex;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.inputs.InvalidInputTypeException;
import org.deeplearning4j.nn.conf.memory.LayerMemoryReport;
import org.deeplearning4j.nn.conf.memory.MemoryReport;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

/**
 * An immutable vertex with one input and no parameters, which is told where images keep their
 * channels. To those that work on channels alone, a row is an image of one pixel.
 */
public abstract class ImageVertex extends GraphVertex {
  private static final long serialVersionUID = 1;

  private final CNN2DFormat format;

  ImageVertex(CNN2DFormat format) {
    this.format = requireNonNull(format, "format");
  }

  public final CNN2DFormat getFormat() {
    return format;
  }

  /** The result may be a view of the input, which is left as it is. */
  abstract INDArray forward(INDArray input);

  /** The input's gradient. It may be a view of the output's, which is left as it is. */
  abstract INDArray backward(INDArray input, INDArray outputGradient);

  abstract InputType outputType(InputType input);

  /** What tells this vertex from others of its class and format. */
  abstract Object[] settings();

  final int channelAxis(INDArray array) {
    return format == CNN2DFormat.NHWC ? array.rank() - 1 : 1;
  }

  /** Columns are on the next axis. */
  final int rowAxis() {
    return format == CNN2DFormat.NHWC ? 1 : 2;
  }

  /** A vector that spreads over the array, with one value for each channel. */
  final INDArray alongChannels(double[] values, INDArray array) {
    long[] shape = new long[array.rank()];
    Arrays.fill(shape, 1);
    shape[channelAxis(array)] = values.length;
    return Nd4j.createFromArray(values).castTo(array.dataType()).reshape(shape);
  }

  final InputType.InputTypeConvolutional image(InputType input) {
    if (!(input instanceof InputType.InputTypeConvolutional)
        || ((InputType.InputTypeConvolutional) input).getFormat() != format) {
      throw new InvalidInputTypeException(this + " takes " + format + " images, not " + input);
    }
    return (InputType.InputTypeConvolutional) input;
  }

  final long channels(InputType input) {
    return input instanceof InputType.InputTypeFeedForward
        ? input.arrayElementsPerExample()
        : image(input).getChannels();
  }

  static void require(boolean condition, String rule) {
    if (!condition) {
      throw new IllegalArgumentException(rule);
    }
  }

  @Override
  public final InputType getOutputType(int layerIndex, InputType... inputs) {
    if (inputs.length != 1) {
      throw new InvalidInputTypeException(this + " takes one input, not " + inputs.length);
    }
    return outputType(inputs[0]);
  }

  @Override
  public final org.deeplearning4j.nn.graph.vertex.GraphVertex instantiate(
      ComputationGraph graph,
      String name,
      int index,
      @Nullable INDArray paramsView,
      boolean initializeParams,
      DataType dataType) {
    return new ImageVertexRuntime(this, graph, name, index, dataType);
  }

  @Override
  public final MemoryReport getMemoryReport(InputType... inputs) {
    InputType output = getOutputType(-1, inputs);
    long working = output.arrayElementsPerExample();
    return new LayerMemoryReport.Builder(null, getClass(), inputs[0], output)
        .standardMemory(0, 0)
        .workingMemory(0, working, 0, working)
        .cacheMemory(0, 0)
        .build();
  }

  @Override
  public final long numParams(boolean backprop) {
    return 0;
  }

  @Override
  public final int minVertexInputs() {
    return 1;
  }

  @Override
  public final int maxVertexInputs() {
    return 1;
  }

  @Override
  public final ImageVertex clone() {
    return this;
  }

  @Override
  public final boolean equals(@Nullable Object other) {
    return other instanceof ImageVertex && toString().equals(other.toString());
  }

  @Override
  public final int hashCode() {
    return toString().hashCode();
  }

  @Override
  public final String toString() {
    String listed = Arrays.deepToString(settings());
    return String.format(
        "%s(%s, %s)", getClass().getSimpleName(), listed.substring(1, listed.length() - 1), format);
  }
}
