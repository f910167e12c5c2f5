package org.dl4jebs.layers.internal.calibration;

import java.util.Arrays;
import java.util.stream.IntStream;
import org.dl4jebs.layers.QuantizedWeightLayer;
import org.dl4jebs.layers.internal.quantizer.InputScales;

/**
 * Chooses a layer's {@link InputScales}. A depthwise layer's weights absorb any scale, so its
 * channels are made equal. Any other layer shares each channel's range evenly between its input and
 * its weights, as SmoothQuant does (Xiao et al.), which gives the same integers however the float
 * network happened to divide it. A grouped layer does that within each group, and makes the groups
 * equal.
 */
public final class ChannelBalance {
  /** Scales cost a byte for each channel, so they must cut the expected error to this share. */
  private static final double WORTHWHILE = 0.5;

  /** An image's colours are alike, and the engine reads them fastest with one range. */
  private static final int MOST_COLOURS = 4;

  /** Weights this much below the typical channel's do not earn their input a wider range. */
  private static final double FAINTEST = 1e-3;

  private ChannelBalance() {}

  /** The stored form, which is empty if one range will do. Weights have their outputs first. */
  public static byte[] of(InputSample sample, float[] weights, QuantizedWeightLayer layer) {
    int channels = sample.channelCount();
    if (channels <= MOST_COLOURS) {
      return new byte[0];
    }
    int width = channels / layer.getGroups();
    boolean depthwise = width == 1;
    double[] ranges = sample.ranges();
    double[] norms = norms(weights, layer, channels);
    double[] logs = new double[channels];
    Arrays.setAll(logs, c -> depthwise ? -Math.log(ranges[c]) : Math.log(norms[c] / ranges[c]) / 2);
    for (int first = 0; width > 1 && width < channels && first < channels; first += width) {
      double widest =
          IntStream.range(first, first + width)
              .mapToDouble(c -> logs[c] + Math.log(ranges[c]))
              .max()
              .orElseThrow();
      for (int c = first; c < first + width; c++) {
        logs[c] -= widest;
      }
    }
    double middle = Arrays.stream(logs).sorted().toArray()[channels / 2];
    byte[] stored = new byte[channels];
    for (int c = 0; c < channels; c++) {
      stored[c] = InputScales.encode(Math.exp(logs[c] - middle));
    }
    return width < channels
            || noise(ranges, norms, InputScales.decode(stored))
                < WORTHWHILE * noise(ranges, norms, new float[0])
        ? stored
        : new byte[0];
  }

  private static double[] norms(float[] weights, QuantizedWeightLayer layer, int channels) {
    double[] squares = new double[channels];
    int row = weights.length / (int) layer.getNOut();
    int taps = row / (channels / layer.getGroups());
    for (int first = 0; first < weights.length; first += taps) {
      int channel = InputScales.channelOf(layer, channels, first / row, first % row, row);
      for (int i = first; i < first + taps; i++) {
        squares[channel] += (double) weights[i] * weights[i];
      }
    }
    double floor =
        Math.max(
            Float.MIN_NORMAL, FAINTEST * Math.sqrt(Arrays.stream(squares).average().orElseThrow()));
    return Arrays.stream(squares).map(square -> Math.max(floor, Math.sqrt(square))).toArray();
  }

  /** The widest channel sets the step, and every channel's weights pass its noise on. */
  private static double noise(double[] ranges, double[] norms, float[] scales) {
    double widest = 0;
    double gain = 0;
    for (int c = 0; c < ranges.length; c++) {
      widest = Math.max(widest, ranges[c] * InputScales.at(scales, c));
      gain += Math.pow(norms[c] / InputScales.at(scales, c), 2);
    }
    return widest * widest * gain;
  }
}
