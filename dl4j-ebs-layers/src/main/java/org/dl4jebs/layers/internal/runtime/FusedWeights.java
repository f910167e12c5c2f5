package org.dl4jebs.layers.internal.runtime;

import static java.util.Objects.requireNonNull;

import java.lang.ref.Reference;
import java.util.Map;
import org.dl4jebs.layers.QuantizedWeightLayer;
import org.dl4jebs.layers.internal.cpu.Addresses;
import org.dl4jebs.layers.internal.cpu.MixedQuantizer;
import org.dl4jebs.layers.internal.cpu.TrainingThreads;
import org.dl4jebs.layers.internal.network.NeededGradients;
import org.dl4jebs.layers.internal.quantizer.Mixture;
import org.dl4jebs.layers.internal.quantizer.Noise;
import org.dl4jebs.layers.internal.quantizer.Params;
import org.dl4jebs.layers.internal.quantizer.WeightGrid;
import org.dl4jebs.layers.internal.quantizer.WeightRanges;
import org.nd4j.linalg.api.ndarray.INDArray;

/** A convolution's weight quantizer during one fused step. */
final class FusedWeights {
  private final QuantizedWeightLayer layer;
  private final Mixture mixture;
  private final WeightRanges ranges;
  private final long source;

  FusedWeights(QuantizedWeightLayer layer, Map<String, INDArray> params, Noise noise) {
    this.layer = layer;
    mixture = new Mixture(layer, Params.WEIGHT_STRENGTHS, params, noise);
    ranges = new WeightRanges(layer, requireNonNull(params.get(Params.WEIGHTS)));
    source = Addresses.address(ranges.source());
  }

  /**
   * Writes quantized values, or with {@code integers} the one candidate's {@code 2c - (2^M - 1)}.
   */
  void quantize(long out, boolean integers) {
    int length = ranges.perChannel();
    TrainingThreads.each(
        layer.getNOut(),
        length,
        (from, to) -> {
          for (int channel = (int) from; channel < to; channel++) {
            long start = (long) channel * length;
            quantizer(channel, integers)
                .quantize(Addresses.at(source, start), Addresses.at(out, start), length);
          }
        });
    Reference.reachabilityFence(ranges);
  }

  /** What turns each channel's integer convolution into its real value. */
  float[] integerScales(float inputStep) {
    float[] scales = new float[(int) layer.getNOut()];
    for (int channel = 0; channel < scales.length; channel++) {
      WeightGrid grid = ranges.grid(channel, mixture.bits(0));
      scales[channel] = (float) ((double) grid.gain() / grid.topCode() * inputStep);
    }
    return scales;
  }

  private MixedQuantizer quantizer(int channel, boolean integers) {
    MixedQuantizer quantizer = new MixedQuantizer(Float.NEGATIVE_INFINITY, Float.POSITIVE_INFINITY);
    for (int i = 0; i < mixture.size(); i++) {
      WeightGrid grid = ranges.grid(channel, mixture.bits(i));
      double largest = integers ? grid.topCode() : mixture.share(i) * grid.gain();
      quantizer.add(
          grid.multiplier(),
          grid.addend(),
          0,
          grid.topCode(),
          2 * largest / grid.topCode(),
          -largest);
    }
    return quantizer;
  }

  /** Takes the quantized weights' gradient, found in the meta weights' place, back a step. */
  void writeGradient(NeededGradients needed, Map<String, INDArray> gradients) {
    INDArray gradient = requireNonNull(gradients.get(Params.WEIGHTS));
    if (needed.weights()) {
      ranges.backpropagate(gradient);
      return;
    }
    if (mixture.size() > 1) {
      Addresses.put(
          requireNonNull(gradients.get(Params.WEIGHT_STRENGTHS)),
          mixture.strengthGradient(byShare(Addresses.address(gradient))));
    }
    Addresses.zero(Addresses.address(gradient), gradient.length());
  }

  private double[] byShare(long gradient) {
    int length = ranges.perChannel();
    double[] totals =
        TrainingThreads.sum(
            layer.getNOut(),
            length,
            (buffers, from, to) -> {
              double[] byShare = new double[mixture.size()];
              for (int channel = (int) from; channel < to; channel++) {
                MixedQuantizer quantizer = quantizer(channel, false);
                double[] sums = quantizer.newSums();
                long start = (long) channel * length;
                quantizer.backpropagate(
                    Addresses.at(source, start), Addresses.at(gradient, start), length, sums);
                for (int i = 0; i < byShare.length; i++) {
                  WeightGrid grid = ranges.grid(channel, mixture.bits(i));
                  byShare[i] +=
                      grid.gain() * (2 * sums[i] / grid.topCode() - MixedQuantizer.passed(sums));
                }
              }
              return byShare;
            });
    Reference.reachabilityFence(ranges);
    return totals;
  }
}
