package org.dl4jebs.layers.internal.quantizer;

import java.util.stream.IntStream;
import org.dl4jebs.layers.QuantizedWeightLayer;
import org.dl4jebs.layers.WeightQuantizer;
import org.nd4j.autodiff.samediff.SDVariable;
import org.nd4j.autodiff.samediff.ops.SDMath;
import org.nd4j.linalg.api.buffer.DataType;

/** {@link WeightQuantizer#PER_CHANNEL}. */
final class PerChannelScheme implements WeightScheme {
  // In root mean squares of the channel, by bitwidth: between the clips of least squared error for
  // normal and for Laplace weights. From 7 bits up there are levels to spare, and the largest
  // weight is the clip.
  private static final double[] CLIP_PER_RMS = {0.78, 1.55, 2.25, 2.95, 3.7, 4.8, 1e6, 1e6};

  @Override
  public SDVariable define(QuantizerGraph graph, SDVariable weights, QuantizedWeightLayer layer) {
    SDMath math = weights.getSameDiff().math();
    int[] withinChannel = IntStream.range(1, weights.getShape().length).toArray();
    SDVariable constant = graph.stop(weights);
    SDVariable precise = constant.castTo(DataType.DOUBLE);
    SDVariable rootMeanSquare = math.sqrt(precise.mul(precise).mean(true, withinChannel));
    SDVariable largest = math.abs(constant).max(true, withinChannel);
    SDVariable mixed =
        graph.mix(
            Params.WEIGHT_STRENGTHS,
            bits -> {
              SDVariable limit =
                  rootMeanSquare.mul(CLIP_PER_RMS[bits - 1]).castTo(weights.dataType());
              SDVariable clip = graph.stop(math.min(limit, largest).add(WeightGrid.MIN_CLIP));
              return graph.roundWeights(constant, clip, bits, false).mul(clip);
            });
    return graph.straightThrough(mixed, weights);
  }

  @Override
  public WeightGrid grid(WeightRanges ranges, int channel, int bits) {
    // Double until here, so that the order of summation cannot move a weight across a threshold.
    float limit = (float) (ranges.rootMeanSquare(channel) * CLIP_PER_RMS[bits - 1]);
    float clip = Math.max(Math.min(limit, ranges.largest(channel)), WeightGrid.MIN_CLIP);
    return new WeightGrid(bits, false, clip, clip);
  }
}
