package org.dl4jebs.layers.internal.calibration;

import java.util.Arrays;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import org.dl4jebs.layers.internal.arrays.Tensors;
import org.dl4jebs.layers.internal.network.Node;
import org.dl4jebs.layers.internal.quantizer.InputScales;
import org.nd4j.linalg.api.ndarray.INDArray;

/** What one layer reads: a random sample of the values, and the moments of each channel. */
public final class InputSample {
  private static final int SIZE = 1 << 15;

  /** A channel that is active less often than this tells little of its range. */
  private static final int FEWEST_ACTIVE = 20;

  private final int perBatch;
  private final float[] values;
  private final int[] channels;
  private final SplittableRandom random = new SplittableRandom(0);
  private int count;
  private long perChannel;
  private double[] sums = {};
  private double[] squares = {};
  private double[] fourthPowers = {};
  private float[] active = {};
  private float[] least = {};
  private float[] most = {};

  public InputSample(int batches) {
    perBatch = Math.max(1, SIZE / batches);
    values = new float[perBatch * batches];
    channels = new int[values.length];
  }

  public void add(Node node, INDArray input) {
    InputLayout layout = new InputLayout(node, input.shape());
    if (sums.length == 0) {
      sums = new double[layout.channels];
      squares = new double[layout.channels];
      fourthPowers = new double[layout.channels];
      active = new float[layout.channels];
      least = new float[layout.channels];
      most = new float[layout.channels];
    }
    float[] all = Tensors.toFloats(input);
    for (int at = 0, channel = 0; at < all.length; at += layout.run) {
      addRun(all, at, layout.run, channel);
      channel = channel + 1 == layout.channels ? 0 : channel + 1;
    }
    perChannel += all.length / layout.channels;
    double total = Arrays.stream(sums).sum();
    if (!Double.isFinite(total)) {
      throw new IllegalArgumentException(
          "The float network feeds "
              + total
              + " into layer '"
              + node.name()
              + "' on the calibration data: check that the data is normalized as in training, and"
              + " that the network has been trained");
    }
    for (int i = 0; i < perBatch; i++) {
      int at = random.nextInt(all.length);
      // Zeros have no error at any clip.
      if (all[at] != 0) {
        channels[count] = layout.channelOf(at);
        values[count++] = all[at];
      }
    }
  }

  private void addRun(float[] all, int first, int length, int channel) {
    double sum = 0;
    double second = 0;
    double fourth = 0;
    int nonZero = 0;
    float low = least[channel];
    float high = most[channel];
    for (int i = first; i < first + length; i++) {
      float value = all[i];
      double square = (double) value * value;
      sum += value;
      second += square;
      fourth += square * square;
      nonZero += -(Float.floatToRawIntBits(value) & Integer.MAX_VALUE) >>> 31;
      low = value < low ? value : low;
      high = value > high ? value : high;
    }
    sums[channel] += sum;
    squares[channel] += second;
    fourthPowers[channel] += fourth;
    active[channel] += (float) nonZero;
    least[channel] = low;
    most[channel] = high;
  }

  /** The values after each channel is multiplied by its scale; there may be none. */
  public InputValues values(float[] scales) {
    float[] scaled = new float[count];
    for (int i = 0; i < count; i++) {
      scaled[i] = values[i] * InputScales.at(scales, channels[i]);
    }
    float low = 0;
    float high = 0;
    for (int channel = 0; channel < least.length; channel++) {
      low = Math.min(low, least[channel] * InputScales.at(scales, channel));
      high = Math.max(high, most[channel] * InputScales.at(scales, channel));
    }
    return new InputValues(scaled, low, high);
  }

  public boolean isSigned() {
    return IntStream.range(0, least.length).anyMatch(channel -> least[channel] < 0);
  }

  double mean(int channel) {
    return sums[channel] / (double) perChannel;
  }

  int channelCount() {
    return sums.length;
  }

  /** The size of each channel's larger values, however rare they are. Always positive. */
  double[] ranges() {
    double[] ranges = new double[sums.length];
    Arrays.setAll(ranges, c -> squares[c] > 0 ? Math.sqrt(fourthPowers[c] / squares[c]) : 0);
    double[] known =
        IntStream.range(0, ranges.length)
            .filter(c -> active[c] >= FEWEST_ACTIVE)
            .mapToDouble(c -> ranges[c])
            .sorted()
            .toArray();
    double median = known.length == 0 ? 1 : Math.max(known[known.length / 2], Float.MIN_NORMAL);
    Arrays.setAll(
        ranges,
        c -> active[c] >= FEWEST_ACTIVE && ranges[c] > 0 ? ranges[c] : Math.max(ranges[c], median));
    return ranges;
  }
}
