package org.dl4jebs.layers.internal.quantizer;

import static java.util.Objects.requireNonNull;

import java.util.List;
import java.util.Map;
import java.util.function.IntFunction;
import org.dl4jebs.layers.Bits;
import org.dl4jebs.layers.QuantizedLayer;
import org.dl4jebs.layers.QuantizedWeightLayer;
import org.jspecify.annotations.Nullable;
import org.nd4j.autodiff.samediff.SDVariable;
import org.nd4j.autodiff.samediff.SameDiff;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.activations.IActivation;
import org.nd4j.linalg.activations.impl.ActivationLReLU;
import org.nd4j.linalg.api.ops.impl.controlflow.compat.StopGradient;
import org.nd4j.linalg.factory.Nd4j;

/**
 * The quantizers written in SameDiff ops: their readable definition, and how the weights' run off
 * the CPU. It multiplies by reciprocals throughout, because SameDiff's gradient of a division by a
 * one-element tensor is wrong.
 */
public final class QuantizerGraph {
  /** Optional input: one over the Gumbel temperature. A graph cannot see whether it is training. */
  public static final String SHARPNESS = "sharpness";

  private final SameDiff graph;
  private final Map<String, SDVariable> params;
  private final QuantizedLayer layer;

  public QuantizerGraph(SameDiff graph, Map<String, SDVariable> params, QuantizedLayer layer) {
    this.graph = graph;
    this.params = params;
    this.layer = layer;
  }

  /** Optional input: Gumbel noise, drawn outside so that both passes of a step see one sample. */
  public static String noiseOf(String strengths) {
    return strengths + "Noise";
  }

  /** Applies the activation functions that SameDiff has too. */
  public SDVariable activate(SDVariable z, IActivation function) {
    if (function instanceof ActivationLReLU) {
      return graph.nn().leakyRelu(z, ((ActivationLReLU) function).getAlpha());
    }
    for (Activation known :
        List.of(
            Activation.IDENTITY,
            Activation.RELU,
            Activation.SIGMOID,
            Activation.TANH,
            Activation.ELU,
            Activation.SELU,
            Activation.SOFTPLUS,
            Activation.SOFTSIGN,
            Activation.SWISH)) {
      if (known.getActivationFunction().equals(function)) {
        return known.asSameDiff(graph, z);
      }
    }
    throw new IllegalArgumentException(
        "SameDiff has no "
            + function
            + ": inside a network this layer applies it, but a graph of your own has to add it");
  }

  public SDVariable quantizeInput(SDVariable x) {
    return quantizeInput(x, null);
  }

  /** With {@link InputScales} in a shape that broadcasts, if the layer has any. */
  public SDVariable quantizeInput(SDVariable x, @Nullable SDVariable scales) {
    if (isFloat()) {
      return x;
    }
    SDVariable clip = param(Params.CLIP);
    SDVariable scaled = scales == null ? x : x.mul(scales);
    float reach = ActivationGrid.reachBelowZero(layer);
    SDVariable low =
        reach > 0 ? relu(scaled.add(clip.mul(reach))).sub(clip.mul(reach)) : relu(scaled);
    SDVariable normalized = low.sub(relu(scaled.sub(clip))).mul(clip.rdiv(1.0));
    SDVariable mixed =
        mix(
            Params.ACTIVATION_STRENGTHS,
            bits -> {
              ActivationGrid grid = ActivationGrid.of(layer, bits, 1);
              SDVariable multiplier = clip.rdiv(grid.top());
              return round(
                      x,
                      scales == null ? multiplier : scales.mul(multiplier),
                      0.5,
                      -grid.zeroPoint(),
                      grid.top())
                  .mul(1.0 / grid.top());
            });
    return straightThrough(mixed, normalized).mul(clip);
  }

  private boolean isFloat() {
    return layer.fixedBits().filter(Bits::isFloat).isPresent();
  }

  /** The layer's weights, quantized and mixed. */
  public SDVariable quantizeWeights() {
    QuantizedWeightLayer weighted = (QuantizedWeightLayer) layer;
    SDVariable weights = param(Params.WEIGHTS);
    return isFloat()
        ? weights
        : WeightScheme.of(weighted.getWeightQuantizer()).define(this, weights, weighted);
  }

  /**
   * The weights divided by the {@link InputScales}, with no gradient for those that were pruned.
   */
  SDVariable againstInputScales(SDVariable weights) {
    QuantizedWeightLayer weighted = (QuantizedWeightLayer) layer;
    SDVariable live =
        weighted.isPruned()
            ? weights.mul(stop(stop(weights).neq(0).castTo(weights.dataType())))
            : weights;
    float[] factors = InputScales.weightFactors(weighted);
    long[] shape = weights.getShape().clone();
    shape[0] = factors.length == weighted.weightCount() ? shape[0] : 1;
    return factors.length == 0 ? live : live.mul(constant(factors, shape));
  }

  public SDVariable constant(float[] values, long... shape) {
    return graph.constant(
        Nd4j.createFromArray(values).reshape(shape).castTo(param(Params.CLIP).dataType()));
  }

  /** To one of the values of a {@link WeightGrid} whose gain is 1. */
  SDVariable roundWeights(SDVariable weights, SDVariable clip, int bits, boolean zeroLevel) {
    WeightGrid unit = new WeightGrid(bits, zeroLevel, 1, 1);
    return round(weights, clip.rdiv(unit.multiplier()), unit.addend(), 0, unit.topCode())
        .mul(unit.spacing() * unit.unit())
        .sub(1.0);
  }

  /** The gradient passes only between the bounds. */
  SDVariable clamp(SDVariable x, double low, double high) {
    return relu(x.sub(low)).sub(relu(x.sub(high))).add(low);
  }

  private SDVariable round(SDVariable x, SDVariable multiplier, double addend, int low, int high) {
    return stop(
        graph.math().clipByValue(graph.math().floor(x.mul(multiplier).add(addend)), low, high));
  }

  SDVariable mix(String strengths, IntFunction<SDVariable> quantize) {
    int[] candidates = Mixture.bitsInUse(layer, strengths);
    if (candidates.length == 1) {
      return quantize.apply(candidates[0]);
    }
    SDVariable logits = param(strengths);
    if (params.containsKey(SHARPNESS)) {
      logits = logits.add(param(noiseOf(strengths))).mul(param(SHARPNESS));
    }
    SDVariable shares = graph.nn().softmax(logits.reshape(1, candidates.length), 1);
    SDVariable sum = quantize.apply(candidates[0]).mul(share(shares, 0));
    for (int i = 1; i < candidates.length; i++) {
      sum = sum.add(quantize.apply(candidates[i]).mul(share(shares, i)));
    }
    return sum;
  }

  private SDVariable share(SDVariable shares, int index) {
    return graph.slice(shares, new int[] {0, index}, 1, 1).reshape(new long[] {1});
  }

  /** Exactly {@code value}, with the gradient of {@code surrogate} added to its own. */
  SDVariable straightThrough(SDVariable value, SDVariable surrogate) {
    return value.add(surrogate.sub(stop(surrogate)));
  }

  SDVariable stop(SDVariable x) {
    return new StopGradient(graph, x).outputVariable();
  }

  private SDVariable relu(SDVariable x) {
    return graph.nn().relu(x, 0);
  }

  public SDVariable param(String name) {
    return requireNonNull(params.get(name), name);
  }
}
