package org.dl4jebs.layers.internal.runtime;

import static java.util.Objects.requireNonNull;

import java.lang.ref.Reference;
import java.util.Map;
import org.dl4jebs.layers.QuantizedWeightLayer;
import org.dl4jebs.layers.internal.arrays.Tensors;
import org.dl4jebs.layers.internal.cpu.loops.Elementwise;
import org.dl4jebs.layers.internal.cpu.loops.Factors;
import org.dl4jebs.layers.internal.cpu.loops.MixedQuantizer;
import org.dl4jebs.layers.internal.cpu.threads.Addresses;
import org.dl4jebs.layers.internal.cpu.threads.TrainingThreads;
import org.dl4jebs.layers.internal.network.NeededGradients;
import org.dl4jebs.layers.internal.quantizer.LearnedScheme;
import org.dl4jebs.layers.internal.quantizer.Mixture;
import org.dl4jebs.layers.internal.quantizer.Noise;
import org.dl4jebs.layers.internal.quantizer.Params;
import org.dl4jebs.layers.internal.quantizer.WeightGrid;
import org.dl4jebs.layers.internal.quantizer.WeightRanges;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.ndarray.INDArray;

/** A layer's weight quantizer during one fused step. */
final class FusedWeights {
  private final QuantizedWeightLayer layer;
  private final Mixture mixture;
  private final WeightRanges ranges;
  private final @Nullable Factors factors;
  private final boolean learnsScales;
  private final long source;
  private final int length;

  FusedWeights(
      QuantizedWeightLayer layer,
      Map<String, INDArray> params,
      Noise noise,
      @Nullable Factors factors) {
    this.layer = layer;
    this.factors = factors;
    mixture = new Mixture(layer, Params.WEIGHT_STRENGTHS, params, noise);
    ranges = new WeightRanges(layer, params);
    learnsScales = mixture.size() == 1 && params.containsKey(Params.LOG_SCALES);
    source = Addresses.address(ranges.source());
    length = ranges.perChannel();
  }

  /** Writes quantized values, or with {@code integers} the one candidate's levels. */
  void quantize(long out, boolean integers) {
    TrainingThreads.each(
        layer.getNOut(),
        length,
        (from, to) -> {
          for (int channel = (int) from; channel < to; channel++) {
            quantizer(channel, integers).quantize(row(source, channel), row(out, channel), length);
          }
        });
    Reference.reachabilityFence(ranges);
  }

  /** What turns each channel's integer sums into their real values. */
  float[] integerScales(float inputStep) {
    float[] scales = new float[(int) layer.getNOut()];
    for (int channel = 0; channel < scales.length; channel++) {
      scales[channel] = (float) (ranges.grid(channel, mixture.bits(0)).unit() * inputStep);
    }
    return scales;
  }

  private MixedQuantizer quantizer(int channel, boolean integers) {
    WeightGrid first = ranges.grid(channel, mixture.bits(0));
    MixedQuantizer quantizer =
        learnsScales
            ? new MixedQuantizer(first.threshold(0), first.threshold(first.topCode() + 1))
            : new MixedQuantizer(Float.NEGATIVE_INFINITY, Float.POSITIVE_INFINITY);
    for (int i = 0; i < mixture.size(); i++) {
      WeightGrid grid = i == 0 ? first : ranges.grid(channel, mixture.bits(i));
      double unit = integers ? 1 : mixture.share(i) * grid.unit();
      quantizer.add(
          grid.multiplier(),
          grid.addend(),
          0,
          grid.topCode(),
          unit * grid.spacing(),
          unit * grid.lowestLevel());
    }
    if (factors != null) {
      quantizer.scaleBy(factors, (long) channel * length);
    }
    return quantizer;
  }

  /** Takes the quantized weights' gradient, found in the meta weights' place, back a step. */
  void writeGradient(NeededGradients needed, Map<String, INDArray> gradients) {
    INDArray gradient = requireNonNull(gradients.get(Params.WEIGHTS));
    long address = Addresses.address(gradient);
    if (!needed.weights()) {
      if (mixture.size() > 1) {
        Tensors.assign(
            requireNonNull(gradients.get(Params.WEIGHT_STRENGTHS)),
            mixture.strengthGradient(backpropagate(address, null)));
      }
      Addresses.zero(address, gradient.length());
      return;
    }
    if (learnsScales) {
      float[] byScale = new float[(int) layer.getNOut()];
      backpropagate(address, byScale);
      long rows = Addresses.address(requireNonNull(gradients.get(Params.LOG_SCALES)));
      Addresses.pointer(
              Addresses.at(rows, LearnedScheme.row(layer, mixture.bits(0)) * layer.getNOut()))
          .put(byScale);
    } else if (factors != null) {
      backpropagate(address, null);
    }
    if (layer.isPruned()) {
      Elementwise.zeroWhereZero(ranges.source(), gradient);
    }
    ranges.backpropagate(gradient);
  }

  /**
   * Takes the gradient through the rounding in place, and returns that of each candidate's share.
   */
  private double[] backpropagate(long gradient, float @Nullable [] byScale) {
    double[] totals =
        TrainingThreads.sum(
            layer.getNOut(),
            length,
            (buffers, from, to) -> {
              double[] byShare = new double[mixture.size()];
              for (int channel = (int) from; channel < to; channel++) {
                MixedQuantizer quantizer = quantizer(channel, false);
                double[] sums = quantizer.newSums();
                quantizer.backpropagate(row(source, channel), row(gradient, channel), length, sums);
                for (int i = 0; i < byShare.length; i++) {
                  WeightGrid grid = ranges.grid(channel, mixture.bits(i));
                  double byValue =
                      grid.unit()
                          * (grid.spacing() * sums[i]
                              + grid.lowestLevel() * MixedQuantizer.incoming(sums));
                  byShare[i] += byValue;
                  if (byScale != null) {
                    // By the scale's logarithm: the quantized weight, less the weight where it is
                    // not clipped.
                    byScale[channel] = (float) (byValue - MixedQuantizer.passedTimesInput(sums));
                  }
                }
              }
              return byShare;
            });
    Reference.reachabilityFence(ranges);
    return totals;
  }

  private long row(long address, int channel) {
    return Addresses.at(address, (long) channel * length);
  }
}
