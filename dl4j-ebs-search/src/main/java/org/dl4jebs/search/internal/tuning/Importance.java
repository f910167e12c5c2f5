package org.dl4jebs.search.internal.tuning;

import java.util.Arrays;

/**
 * What an error in one of the float network's values does to its outputs. Each channel has a price
 * for errors that differ from place to place, and one for their mean over an image, which pooling
 * does not average away. Both are read off the gradients of random directions in the outputs.
 */
final class Importance {
  /** In typical prices. The gradients are few, and say nothing of large errors. */
  private static final double FLOOR = 0.3;

  private final boolean channelsLast;
  private final int channels;

  // Sums over examples, for each channel: of the squared gradients, and of their squared sum.
  private final double[] squares;
  private final double[] squaredSums;
  private long examples;
  private long places;

  Importance(long[] shape, boolean channelsLast) {
    this.channelsLast = channelsLast;
    channels = (int) (shape.length < 2 ? 1 : shape[channelsLast ? shape.length - 1 : 1]);
    squares = new double[channels];
    squaredSums = new double[channels];
  }

  /** Takes in one batch's gradient. */
  void add(float[] gradient, int batch) {
    int each = gradient.length / batch / channels;
    for (int example = 0; example < batch; example++) {
      for (int channel = 0; channel < channels; channel++) {
        double sum = 0;
        for (int i = 0, at = first(example, channel, each); i < each; i++, at += stride()) {
          sum += gradient[at];
          squares[channel] += (double) gradient[at] * gradient[at];
        }
        squaredSums[channel] += sum * sum;
      }
    }
    examples += batch;
    places += (long) batch * each;
  }

  private int first(int example, int channel, int each) {
    return example * channels * each + (channelsLast ? channel : channel * each);
  }

  private int stride() {
    return channelsLast ? channels : 1;
  }

  /** The harm of a batch's values. Overwrites them with its gradient. */
  double harm(float[] values, float[] targets, int batch) {
    int each = values.length / batch / channels;
    double typical = Arrays.stream(squares).average().orElseThrow() / places;
    int stride = stride();
    double harm = 0;
    for (int channel = 0; channel < channels; channel++) {
      double total = squares[channel] / places;
      double probed = (double) places / examples;
      double together =
          probed <= 1 ? 0 : Math.max(0, (squaredSums[channel] / places - total) / (probed - 1));
      float apart = (float) (total + FLOOR * typical);
      for (int example = 0; example < batch; example++) {
        int first = first(example, channel, each);
        float sum = 0;
        float squared = 0;
        for (int i = 0, at = first; i < each; i++, at += stride) {
          values[at] -= targets[at];
          sum += values[at];
          squared += values[at] * values[at];
        }
        harm += apart * squared + together * sum * sum;
        float shared = (float) (together * sum);
        for (int i = 0, at = first; i < each; i++, at += stride) {
          values[at] = apart * values[at] + shared;
        }
      }
    }
    return harm;
  }
}
