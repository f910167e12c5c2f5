package org.dl4jebs.search.internal.tuning;

import static java.util.Objects.requireNonNull;

import java.util.Arrays;
import org.deeplearning4j.nn.gradient.Gradient;
import org.dl4jebs.layers.QuantizedWeightLayer;
import org.dl4jebs.layers.internal.arrays.Tensors;
import org.dl4jebs.layers.internal.network.Node;
import org.dl4jebs.layers.internal.quantizer.InputScales;
import org.dl4jebs.layers.internal.quantizer.LearnedScheme;
import org.dl4jebs.layers.internal.quantizer.Params;
import org.dl4jebs.layers.internal.quantizer.WeightGrid;
import org.dl4jebs.layers.internal.quantizer.WeightRanges;

/**
 * Steps for a quantized layer. Weights move in units of one level, and a channel's gain takes its
 * weights along, so that it changes no code. The same rates then suit every network.
 */
final class TunedLayer {
  /** The share of its distance from its level that a meta weight keeps, before and after. */
  private static final float OFFSET_KEPT = 0.1f;

  /** About how many deviations of its input a clip spans. */
  private static final float CLIP_DEVIATIONS = 4;

  private final Node node;
  private final QuantizedWeightLayer layer;
  private final int bits;
  private final int length;
  private final int scaleRow;
  private final float[] weights;
  private final float[] logScales;
  private final float[] factors;

  // For each channel: the distance between its levels, and about the deviation of its output.
  private final float[] spacings;
  private final float[] deviations;
  private final Adam weightSteps;
  private final Adam gainSteps;
  private final Adam biasSteps;
  private final Adam clipSteps = new Adam(1);

  TunedLayer(Node node) {
    this.node = node;
    layer = (QuantizedWeightLayer) requireNonNull(node.config());
    bits = layer.fixedBits().orElseThrow().weightBits();
    int channels = (int) layer.getNOut();
    weights = Tensors.toFloats(node.param(Params.WEIGHTS));
    length = weights.length / channels;
    logScales = Tensors.toFloats(node.param(Params.LOG_SCALES));
    scaleRow = LearnedScheme.row(layer, bits) * channels;
    factors = InputScales.weightFactors(layer);
    spacings = new float[channels];
    deviations = new float[channels];
    weightSteps = new Adam(weights.length);
    gainSteps = new Adam(channels);
    biasSteps = new Adam(channels);
    centre();
  }

  /** Moves the meta weights well clear of their thresholds, which changes no code. */
  void centre() {
    WeightRanges ranges = new WeightRanges(layer, node.runtime().paramTable());
    float clip = Tensors.toFloats(node.param(Params.CLIP))[0];
    for (int channel = 0; channel < spacings.length; channel++) {
      WeightGrid grid = ranges.grid(channel, bits);
      float spacing = 1 / grid.multiplier();
      double squares = 0;
      for (int i = channel * length; i < (channel + 1) * length; i++) {
        float factor = InputScales.at(factors, i);
        float level = grid.value(grid.code(weights[i], factor));
        float offset = Math.max(-spacing / 2, Math.min(spacing / 2, weights[i] * factor - level));
        // A pruned weight is exactly zero, and no other may come to look like one.
        weights[i] = weights[i] == 0 ? 0 : (level + OFFSET_KEPT * offset) / factor;
        squares += (double) level * level;
      }
      spacings[channel] = spacing;
      deviations[channel] = (float) (Math.sqrt(squares) * clip / CLIP_DEVIATIONS);
    }
    Tensors.assign(node.param(Params.WEIGHTS), weights);
  }

  void step(Gradient gradient, double weightRate, double rate) {
    float[] byWeight = Tensors.toFloats(gradient.getGradientFor(Params.WEIGHTS));
    float[] byScale = Tensors.toFloats(gradient.getGradientFor(Params.LOG_SCALES));
    float[] byGain = Arrays.copyOfRange(byScale, scaleRow, scaleRow + spacings.length);
    for (int channel = 0; channel < byGain.length; channel++) {
      float sum = 0;
      for (int i = channel * length; i < (channel + 1) * length; i++) {
        sum += byWeight[i] * weights[i];
      }
      byGain[channel] += sum;
    }
    float[] logGains = gainSteps.step(byGain, rate);
    float[] moves = weightSteps.step(byWeight, weightRate);
    for (int channel = 0; channel < logGains.length; channel++) {
      float gain = (float) Math.exp(logGains[channel]);
      float spacing = spacings[channel];
      // The factors repeat with every row, or there is one for each weight.
      int first = channel * length;
      int pattern = factors.length == 0 ? 0 : first % factors.length;
      for (int j = 0; j < length; j++) {
        float move = moves[first + j] * spacing / (factors.length == 0 ? 1 : factors[pattern + j]);
        weights[first + j] = gain * (weights[first + j] + move);
      }
      spacings[channel] *= gain;
      logScales[scaleRow + channel] += logGains[channel];
    }
    Tensors.assign(node.param(Params.WEIGHTS), weights);
    Tensors.assign(node.param(Params.LOG_SCALES), logScales);
    if (layer.hasBias()) {
      float[] biases = Tensors.toFloats(node.param(Params.BIAS));
      float[] shifts = biasSteps.step(Tensors.toFloats(gradient.getGradientFor(Params.BIAS)), rate);
      for (int channel = 0; channel < biases.length; channel++) {
        biases[channel] += shifts[channel] * deviations[channel];
      }
      Tensors.assign(node.param(Params.BIAS), biases);
    }
  }

  void stepClip(Gradient gradient, double rate) {
    float[] clip = Tensors.toFloats(node.param(Params.CLIP));
    float[] byClip = Tensors.toFloats(gradient.getGradientFor(Params.CLIP));
    clip[0] *= (float) Math.exp(clipSteps.step(byClip, rate)[0]);
    Tensors.assign(node.param(Params.CLIP), clip);
  }
}
