package org.dl4jebs.compress.internal.model;

import java.util.Arrays;
import java.util.List;
import java.util.stream.Collectors;
import org.dl4jebs.bd.internal.image.ClassScores;
import org.dl4jebs.layers.internal.network.Head;

/** The size and form of one of a model's outputs, for one example. */
public final class Output {
  public final String name;
  private final int size;
  private final int channels;
  private final int width;
  private final boolean channelsLast;
  private final Head.Kind kind;
  private final boolean probabilities;
  private final long[] sizes;

  /** The sizes are those of one example, in the order of its values. */
  public Output(
      String name, long[] sizes, boolean channelsLast, Head.Kind kind, boolean probabilities) {
    this.name = name;
    this.sizes = sizes;
    this.channelsLast = channelsLast;
    this.kind = kind;
    this.probabilities = probabilities;
    size = Math.toIntExact(Arrays.stream(sizes).reduce(1, Math::multiplyExact));
    channels = (int) sizes[channelsLast ? sizes.length - 1 : 0];
    width = sizes.length == 3 ? (int) sizes[channelsLast ? 1 : 2] : size / channels;
  }

  Output beforeActivation() {
    return new Output(name, sizes, channelsLast, kind, false);
  }

  /** The sizes of one example, in the order of its values. */
  public List<Long> shape() {
    return Arrays.stream(sizes).boxed().collect(Collectors.toList());
  }

  public int channels() {
    return channels;
  }

  /** The number of positions in a row of a map. */
  public int width() {
    return width;
  }

  public Head.Kind head() {
    return kind;
  }

  /** Whether the values have been through the head's softmax or sigmoid. */
  public boolean isProbabilities() {
    return probabilities;
  }

  /** One example of a batch of outputs, as a row of channels for each position. */
  public float[] rows(float[] outputs, int example) {
    float[] rows = new float[size];
    int positions = size / channels;
    for (int at = 0; at < size; at++) {
      rows[at] =
          outputs[example * size + (channelsLast ? at : at % channels * positions + at / channels)];
    }
    return rows;
  }

  /** The number of values. */
  public int size() {
    return size;
  }

  /** Whether it has values for each of many positions, as a detector's or a segmenter's has. */
  public boolean isMap() {
    return size > channels;
  }

  /** Whether the head shows that the values are class scores. Other values may be so too. */
  public boolean isKnownToBeClasses() {
    return kind != Head.Kind.RAW;
  }

  /** A single value stands for two classes. */
  public int classCount() {
    return Math.max(2, channels);
  }

  /** A score for each class, from the outputs of examples that are not maps. */
  public float[] classScores(float[] outputs) {
    return channels == 1 ? ClassScores.ofSingleOutputs(outputs, probabilities) : outputs;
  }

  /** The likeliest class at each position of each example. */
  public int[] classes(float[] outputs) {
    int positions = size / channels;
    int[] classes = new int[outputs.length / channels];
    float[] values = new float[channels];
    for (int at = 0; at < classes.length; at++) {
      int start = at / positions * size;
      for (int channel = 0; channel < channels; channel++) {
        values[channel] =
            outputs[
                channelsLast
                    ? at * channels + channel
                    : start + channel * positions + at % positions];
      }
      classes[at] = ClassScores.best(classScores(values), 0, classCount());
    }
    return classes;
  }
}
