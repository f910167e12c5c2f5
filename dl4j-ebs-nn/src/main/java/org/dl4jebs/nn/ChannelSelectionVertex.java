package org.dl4jebs.nn;

import java.util.Arrays;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.inputs.InvalidInputTypeException;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.api.ops.DynamicCustomOp;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.shade.jackson.annotation.JsonCreator;
import org.nd4j.shade.jackson.annotation.JsonProperty;

/**
 * Slices, shuffles or repeats the channels of an image or a row. Channel {@code i} of the output is
 * channel {@code channels[i]} of the input.
 */
public final class ChannelSelectionVertex extends ImageVertex {
  private static final long serialVersionUID = 1;

  private final int[] channels;

  @JsonCreator
  public ChannelSelectionVertex(
      @JsonProperty("channels") int[] channels, @JsonProperty("format") CNN2DFormat format) {
    super(format);
    require(
        channels.length > 0 && Arrays.stream(channels).allMatch(channel -> channel >= 0),
        "There must be at least one channel, and none may be negative");
    this.channels = channels.clone();
  }

  public int[] getChannels() {
    return channels.clone();
  }

  @Override
  INDArray forward(INDArray input) {
    require(highest() < input.size(channelAxis(input)), "The input has too few channels");
    return gather(input, channels);
  }

  /** A gather again: each round fetches one more reader of every channel that has one left. */
  @Override
  INDArray backward(INDArray input, INDArray outputGradient) {
    int count = (int) input.size(channelAxis(input));
    boolean[] fetched = new boolean[channels.length];
    INDArray sum = Nd4j.zeros(input.dataType(), input.shape());
    for (int left = channels.length; left > 0; ) {
      int[] readers = new int[count];
      double[] isRead = new double[count];
      for (int i = 0; i < channels.length; i++) {
        if (!fetched[i] && isRead[channels[i]] == 0) {
          readers[channels[i]] = i;
          isRead[channels[i]] = 1;
          fetched[i] = true;
          left--;
        }
      }
      sum.addi(gather(outputGradient, readers).muli(alongChannels(isRead, input)));
    }
    return sum;
  }

  private INDArray gather(INDArray array, int[] indices) {
    long[] shape = array.shape().clone();
    shape[channelAxis(array)] = indices.length;
    INDArray result = Nd4j.createUninitialized(array.dataType(), shape, 'c');
    Nd4j.exec(
        DynamicCustomOp.builder("gather")
            .addInputs(array, Nd4j.createFromArray(indices))
            .addIntegerArguments(channelAxis(array))
            .addOutputs(result)
            .build());
    return result;
  }

  private int highest() {
    return Arrays.stream(channels).max().orElseThrow();
  }

  @Override
  InputType outputType(InputType input) {
    if (highest() >= channels(input)) {
      throw new InvalidInputTypeException("There is no channel " + highest() + " in " + input);
    }
    return input instanceof InputType.InputTypeFeedForward
        ? InputType.feedForward(channels.length)
        : InputType.convolutional(
            image(input).getHeight(), image(input).getWidth(), channels.length, getFormat());
  }

  @Override
  Object[] settings() {
    return new Object[] {channels};
  }
}
