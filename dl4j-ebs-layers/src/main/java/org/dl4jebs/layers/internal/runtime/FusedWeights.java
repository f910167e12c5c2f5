package org.dl4jebs.layers.internal.runtime;

import static java.util.Objects.requireNonNull;

import java.lang.ref.Reference;
import java.util.Map;
import org.dl4jebs.layers.EBSConv2D;
import org.dl4jebs.layers.WeightQuantizer;
import org.dl4jebs.layers.internal.Params;
import org.dl4jebs.layers.internal.Tensors;
import org.dl4jebs.layers.internal.Wanted;
import org.dl4jebs.layers.internal.WeightGrid;
import org.dl4jebs.layers.internal.WeightRanges;
import org.dl4jebs.layers.internal.cpu.Memory;
import org.dl4jebs.layers.internal.cpu.Staircases;
import org.dl4jebs.layers.internal.cpu.Team;
import org.nd4j.linalg.api.ndarray.INDArray;

/** A convolution's weight quantizer during one fused step. */
final class FusedWeights {
  private final EBSConv2D layer;
  private final Mixture mixture;
  private final WeightRanges ranges;
  private final long source;

  FusedWeights(EBSConv2D layer, Map<String, INDArray> params, Noise noise) {
    this.layer = layer;
    mixture = new Mixture(layer, Params.WEIGHT_STRENGTHS, params, noise);
    ranges = new WeightRanges(layer, requireNonNull(params.get(Params.WEIGHTS)));
    source = Memory.address(ranges.source());
  }

  /**
   * Writes quantized values, or with {@code integers} the one candidate's {@code 2c - (2^M - 1)}.
   */
  void quantize(long out, boolean integers) {
    int length = ranges.perChannel();
    Team.each(
        layer.getNOut(),
        length,
        (from, to) -> {
          for (int channel = (int) from; channel < to; channel++) {
            long start = (long) channel * length;
            staircases(channel, integers)
                .climb(Memory.at(source, start), Memory.at(out, start), length);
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

  private Staircases staircases(int channel, boolean integers) {
    Staircases staircases = new Staircases(Float.NEGATIVE_INFINITY, Float.POSITIVE_INFINITY);
    for (int i = 0; i < mixture.size(); i++) {
      WeightGrid grid = ranges.grid(channel, mixture.bits(i));
      double largest = integers ? grid.topCode() : mixture.share(i) * grid.gain();
      staircases.add(
          grid.multiplier(),
          grid.addend(),
          0,
          grid.topCode(),
          2 * largest / grid.topCode(),
          -largest);
    }
    return staircases;
  }

  /** Takes the quantized weights' gradient, found in the meta weights' place, back a step. */
  void writeGradient(Wanted wanted, Map<String, INDArray> gradients) {
    INDArray gradient = requireNonNull(gradients.get(Params.WEIGHTS));
    if (wanted.weights()) {
      if (layer.getWeightQuantizer() == WeightQuantizer.TANH) {
        throughTanh(gradient);
      }
      return;
    }
    if (mixture.size() > 1) {
      Memory.put(
          requireNonNull(gradients.get(Params.WEIGHT_STRENGTHS)),
          mixture.strengthGradient(byShare(Memory.address(gradient))));
    }
    Memory.zero(Memory.address(gradient), gradient.length());
  }

  private double[] byShare(long gradient) {
    int length = ranges.perChannel();
    double[] totals =
        Team.sum(
            layer.getNOut(),
            length,
            (lane, from, to) -> {
              double[] byShare = new double[mixture.size()];
              for (int channel = (int) from; channel < to; channel++) {
                Staircases staircases = staircases(channel, false);
                double[] sums = staircases.newSums();
                long start = (long) channel * length;
                staircases.descend(
                    Memory.at(source, start), Memory.at(gradient, start), length, sums);
                for (int i = 0; i < byShare.length; i++) {
                  WeightGrid grid = ranges.grid(channel, mixture.bits(i));
                  byShare[i] +=
                      grid.gain() * (2 * sums[i] / grid.topCode() - Staircases.passed(sums));
                }
              }
              return byShare;
            });
    Reference.reachabilityFence(ranges);
    return totals;
  }

  /**
   * Through {@code gain * t / max|t|} with {@code t = tanh(W)}, the maximum's own part included.
   */
  private void throughTanh(INDArray target) {
    float[] gradient = Tensors.toFloats(target);
    float[] t = ranges.values();
    float largest = ranges.largest();
    double dot = 0;
    for (int i = 0; i < t.length; i++) {
      dot += (double) gradient[i] * t[i];
    }
    float byLargest = (float) (-dot / largest);
    float scale = (float) (layer.getGain() / largest);
    for (int i = 0; i < t.length; i++) {
      float byT =
          Math.abs(t[i]) == largest ? gradient[i] + Math.signum(t[i]) * byLargest : gradient[i];
      gradient[i] = byT * scale * (1 - t[i] * t[i]);
    }
    Memory.put(target, gradient);
  }
}
