package org.dl4jebs.compress.internal.model;

import org.dl4jebs.bd.internal.image.ClassScores;
import org.dl4jebs.layers.internal.network.Head;

/** The size and meaning of a model's first output, for one example. */
public final class Output {
  private final int size;
  private final int channels;
  private final boolean channelsLast;
  private final Head.Kind kind;
  private final boolean probabilities;

  Output(int size, int channels, boolean channelsLast, Head.Kind kind, boolean probabilities) {
    this.size = size;
    this.channels = channels;
    this.channelsLast = channelsLast;
    this.kind = kind;
    this.probabilities = probabilities;
  }

  Output beforeActivation() {
    return new Output(size, channels, channelsLast, kind, false);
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
