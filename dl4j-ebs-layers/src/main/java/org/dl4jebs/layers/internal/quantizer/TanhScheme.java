package org.dl4jebs.layers.internal.quantizer;

import org.dl4jebs.layers.QuantizedWeightLayer;
import org.dl4jebs.layers.WeightQuantizer;
import org.dl4jebs.layers.internal.arrays.Tensors;
import org.nd4j.autodiff.samediff.SDVariable;
import org.nd4j.autodiff.samediff.ops.SDMath;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.ops.transforms.Transforms;

/** {@link WeightQuantizer#TANH}. */
final class TanhScheme implements WeightScheme {
  @Override
  public SDVariable define(QuantizerGraph graph, SDVariable weights, QuantizedWeightLayer layer) {
    SDMath math = weights.getSameDiff().math();
    SDVariable squashed = math.tanh(weights);
    SDVariable peak = math.abs(squashed).max();
    // All-zero weights are divided by 1.
    SDVariable largest =
        peak.add(graph.stop(graph.stop(peak).lt(WeightGrid.MIN_CLIP).castTo(peak.dataType())));
    SDVariable mixed =
        graph.mix(
            Params.WEIGHT_STRENGTHS, bits -> graph.roundWeights(squashed, largest, bits, false));
    return graph.straightThrough(mixed, squashed.mul(largest.rdiv(1.0))).mul(layer.getGain());
  }

  @Override
  public INDArray source(INDArray weights) {
    return Transforms.tanh(weights, true);
  }

  @Override
  public WeightGrid grid(WeightRanges ranges, int channel, int bits) {
    return new WeightGrid(bits, false, ranges.largest(), (float) ranges.gain());
  }

  /**
   * Through {@code gain * t / max|t|} with {@code t = tanh(W)}, the maximum's own part included.
   */
  @Override
  public void backpropagate(WeightRanges ranges, INDArray target) {
    float[] gradient = Tensors.toFloats(target);
    float[] t = ranges.values();
    float largest = ranges.largest();
    double dot = 0;
    for (int i = 0; i < t.length; i++) {
      dot += (double) gradient[i] * t[i];
    }
    float byLargest = (float) (-dot / largest);
    float scale = (float) (ranges.gain() / largest);
    for (int i = 0; i < t.length; i++) {
      float byT =
          Math.abs(t[i]) == largest ? gradient[i] + Math.signum(t[i]) * byLargest : gradient[i];
      gradient[i] = byT * scale * (1 - t[i] * t[i]);
    }
    Tensors.assign(target, gradient);
  }

  @Override
  public boolean takesGain() {
    return true;
  }

  @Override
  public double scaleKeepingGain(float[] weights, int[] candidates) {
    double largest = WeightGrid.MIN_CLIP;
    for (float weight : weights) {
      largest = Math.max(largest, Math.abs(weight));
    }
    WeightGrid[] grids = new WeightGrid[candidates.length];
    for (int i = 0; i < grids.length; i++) {
      grids[i] = new WeightGrid(candidates[i], false, (float) Math.tanh(largest), 1);
    }
    double floatSquares = 0;
    double quantizedSquares = 0;
    for (float weight : weights) {
      float squashed = (float) Math.tanh(weight);
      double mixed = 0;
      for (WeightGrid grid : grids) {
        mixed += (2.0 * grid.code(squashed) / grid.topCode() - 1) / grids.length;
      }
      floatSquares += (double) weight * weight;
      quantizedSquares += mixed * mixed;
    }
    return Math.sqrt(floatSquares / quantizedSquares);
  }
}
