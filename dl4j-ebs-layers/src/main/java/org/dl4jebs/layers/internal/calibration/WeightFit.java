package org.dl4jebs.layers.internal.calibration;

import static java.util.Objects.requireNonNull;

import java.util.Arrays;
import java.util.stream.IntStream;
import org.dl4jebs.layers.QuantizedWeightLayer;
import org.dl4jebs.layers.WeightQuantizer;
import org.dl4jebs.layers.internal.arrays.Tensors;
import org.dl4jebs.layers.internal.network.Cancellation;
import org.dl4jebs.layers.internal.network.Node;
import org.dl4jebs.layers.internal.network.WeightLayers;
import org.dl4jebs.layers.internal.quantizer.InputScales;
import org.dl4jebs.layers.internal.quantizer.LearnedScheme;
import org.dl4jebs.layers.internal.quantizer.Mixture;
import org.dl4jebs.layers.internal.quantizer.Params;

/**
 * Fits the grids of {@link WeightQuantizer#LEARNED} to a layer's weights, by least squared error.
 */
public final class WeightFit {
  private static final int SAMPLE = 128;
  private static final int CHANNELS_COMPARED = 32;

  /** A grid with a zero runs faster, so the other must beat it by this factor. */
  private static final double ZERO_LEVEL_ALLOWANCE = 1.08;

  private static final int ALWAYS_ZERO_LEVEL_BITS = 5;
  private static final double LEAST_PRUNED_SHARE = 0.1;

  private final float[] weights;
  private final float[] factors;
  private final int outputs;
  private final boolean pruned;

  /** The weights have their outputs first, and the layer has its input scales already. */
  public WeightFit(float[] weights, QuantizedWeightLayer layer) {
    Cancellation.check();
    this.weights = weights;
    factors = InputScales.weightFactors(layer);
    outputs = (int) layer.getNOut();
    long zeros = IntStream.range(0, weights.length).filter(i -> weights[i] == 0).count();
    pruned = zeros < weights.length && (double) zeros >= LEAST_PRUNED_SHARE * weights.length;
  }

  public boolean isPruned() {
    return pruned;
  }

  int length() {
    return weights.length / outputs;
  }

  /** One output channel's weights as they are rounded. */
  float[] row(int channel) {
    int first = channel * length();
    float[] row = Arrays.copyOfRange(weights, first, first + length());
    for (int i = 0, at = factors.length == 0 ? 0 : first % factors.length;
        factors.length > 0 && i < row.length;
        i++) {
      row[i] *= factors[at + i];
    }
    return row;
  }

  float factor(int channel, int column) {
    return InputScales.at(factors, channel * length() + column);
  }

  private ChannelFit fit(int channel) {
    return new ChannelFit(row(channel), new float[0], SAMPLE);
  }

  public boolean prefersZeroLevel(int bits) {
    if (bits == 1 || pruned || bits >= ALWAYS_ZERO_LEVEL_BITS) {
      return bits > 1;
    }
    return squaredError(bits, true) <= ZERO_LEVEL_ALLOWANCE * squaredError(bits, false);
  }

  /** Of a fixed sample of the channels. */
  double squaredError(int bits, boolean zeroLevel) {
    int count =
        Math.min(outputs, Math.max(CHANNELS_COMPARED, CHANNELS_COMPARED * SAMPLE / length()));
    return IntStream.range(0, count)
        .mapToDouble(i -> fit((int) ((long) i * outputs / count)).leastError(bits, zeroLevel))
        .sum();
  }

  /** Each channel's best clip at each bitwidth, as [width][channel]. */
  float[][] clips(QuantizedWeightLayer layer, int... widths) {
    float[][] clips = new float[widths.length][outputs];
    IntStream.range(0, outputs)
        .parallel()
        .forEach(
            channel -> {
              ChannelFit fit = fit(channel);
              for (int i = 0; i < widths.length; i++) {
                clips[i][channel] = fit.bestClip(widths[i], layer.hasZeroLevel(widths[i]));
              }
            });
    return clips;
  }

  /** Sets the scales of the bitwidths that the node's layer uses. */
  public static void storeScales(Node node) {
    QuantizedWeightLayer layer = (QuantizedWeightLayer) requireNonNull(node.config());
    int[] widths = Mixture.bitsInUse(layer, Params.WEIGHT_STRENGTHS);
    float[][] clips = new WeightFit(WeightLayers.read(node), layer).clips(layer, widths);
    for (int i = 0; i < widths.length; i++) {
      storeClips(node, widths[i], clips[i]);
    }
  }

  static void storeClips(Node node, int bits, float[] clips) {
    float[] all = Tensors.toFloats(node.param(Params.LOG_SCALES));
    int first =
        LearnedScheme.row((QuantizedWeightLayer) requireNonNull(node.config()), bits)
            * clips.length;
    for (int channel = 0; channel < clips.length; channel++) {
      all[first + channel] = LearnedScheme.logScale(clips[channel], bits);
    }
    Tensors.assign(node.param(Params.LOG_SCALES), all);
  }
}
