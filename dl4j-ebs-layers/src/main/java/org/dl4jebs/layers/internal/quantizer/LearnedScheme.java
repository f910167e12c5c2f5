package org.dl4jebs.layers.internal.quantizer;

import java.util.Arrays;
import java.util.stream.IntStream;
import org.dl4jebs.layers.QuantizedWeightLayer;
import org.dl4jebs.layers.WeightQuantizer;
import org.nd4j.autodiff.samediff.SDVariable;
import org.nd4j.autodiff.samediff.SameDiff;
import org.nd4j.linalg.api.buffer.DataType;

/**
 * {@link WeightQuantizer#LEARNED}. {@link Params#LOG_SCALES} has a row for each candidate. A
 * channel's clip is its scale times a typical factor for the bitwidth, so that a layer which is
 * fixed at another bitwidth can use the nearest candidate's row.
 */
public final class LearnedScheme implements WeightScheme {
  // The clips that suit trained weights, in root mean squares, by bitwidth.
  private static final double[] TYPICAL_CLIPS = {0.8, 1.55, 2.25, 2.95, 3.5, 4, 4.4, 4.8};

  LearnedScheme() {}

  /** The row of scales that serves a bitwidth. */
  public static int row(QuantizedWeightLayer layer, int bits) {
    int[] candidates = layer.getWeightCandidates();
    return IntStream.range(0, candidates.length)
        .reduce(
            0,
            (best, i) ->
                Math.abs(candidates[i] - bits) < Math.abs(candidates[best] - bits) ? i : best);
  }

  /** What to store for a clip. */
  public static float logScale(double clip, int bits) {
    return (float) Math.log(Math.max(clip, WeightGrid.MIN_CLIP) / TYPICAL_CLIPS[bits - 1]);
  }

  public static float clip(float logScale, int bits) {
    return (float) (Math.exp(logScale) * TYPICAL_CLIPS[bits - 1]);
  }

  @Override
  public SDVariable define(QuantizerGraph graph, SDVariable weights, QuantizedWeightLayer layer) {
    SDVariable scaled = graph.againstInputScales(weights);
    int[] widths = Mixture.bitsInUse(layer, Params.WEIGHT_STRENGTHS);
    if (widths.length > 1) {
      SDVariable mixed =
          graph.mix(
              Params.WEIGHT_STRENGTHS,
              bits -> {
                SDVariable clip = graph.stop(clips(graph, weights, layer, bits));
                return graph.roundWeights(scaled, clip, bits, layer.hasZeroLevel(bits)).mul(clip);
              });
      return graph.straightThrough(mixed, scaled);
    }
    int bits = widths[0];
    SDVariable clip = clips(graph, weights, layer, bits);
    WeightGrid unit = new WeightGrid(bits, layer.hasZeroLevel(bits), 1, 1);
    SDVariable normalized = scaled.mul(clip.rdiv(1.0));
    SDVariable inside =
        graph.clamp(normalized, unit.threshold(0), unit.threshold(unit.topCode() + 1));
    return graph
        .straightThrough(graph.roundWeights(scaled, clip, bits, layer.hasZeroLevel(bits)), inside)
        .mul(clip);
  }

  private static SDVariable clips(
      QuantizerGraph graph, SDVariable weights, QuantizedWeightLayer layer, int bits) {
    SameDiff ops = weights.getSameDiff();
    long[] column = new long[weights.getShape().length];
    Arrays.fill(column, 1);
    column[0] = layer.getNOut();
    SDVariable row =
        ops.slice(
            graph.param(Params.LOG_SCALES),
            new int[] {row(layer, bits), 0},
            1,
            (int) layer.getNOut());
    return ops.math()
        .exp(row.castTo(DataType.DOUBLE))
        .mul(TYPICAL_CLIPS[bits - 1])
        .castTo(weights.dataType())
        .reshape(column);
  }

  @Override
  public WeightGrid grid(WeightRanges ranges, int channel, int bits) {
    float clip = clip(ranges.logScale(channel, bits), bits);
    return new WeightGrid(bits, ranges.layer().hasZeroLevel(bits), clip, clip);
  }

  @Override
  public boolean storesScales() {
    return true;
  }
}
