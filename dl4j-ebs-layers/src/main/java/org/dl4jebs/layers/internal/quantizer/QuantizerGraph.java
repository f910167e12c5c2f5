package org.dl4jebs.layers.internal.quantizer;

import static java.util.Objects.requireNonNull;

import java.util.List;
import java.util.Map;
import java.util.function.IntFunction;
import org.dl4jebs.layers.QuantizedLayer;
import org.dl4jebs.layers.QuantizedWeightLayer;
import org.nd4j.autodiff.samediff.SDVariable;
import org.nd4j.autodiff.samediff.SameDiff;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.activations.IActivation;
import org.nd4j.linalg.activations.impl.ActivationLReLU;
import org.nd4j.linalg.api.ops.impl.controlflow.compat.StopGradient;

/**
 * The quantizers written in SameDiff ops: their readable definition, and how they run off the CPU.
 * It multiplies by reciprocals throughout, because SameDiff's gradient of a division by a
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
    SDVariable clip = param(Params.CLIP);
    SDVariable low = layer.isSignedInput() ? relu(x.add(clip)).sub(clip) : relu(x);
    SDVariable normalized = low.sub(relu(x.sub(clip))).mul(clip.rdiv(1.0));
    SDVariable mixed =
        mix(
            Params.ACTIVATION_STRENGTHS,
            bits -> {
              ActivationGrid grid = new ActivationGrid(bits, layer.isSignedInput(), 1);
              SDVariable level =
                  round(x, clip.rdiv(grid.top()), 0.5, -grid.zeroPoint(), grid.top());
              return level.mul(1.0 / grid.top());
            });
    return straightThrough(mixed, normalized).mul(clip);
  }

  /** The layer's weights, quantized and mixed. */
  public SDVariable quantizeWeights() {
    QuantizedWeightLayer weighted = (QuantizedWeightLayer) layer;
    return WeightScheme.of(weighted.getWeightQuantizer())
        .define(this, param(Params.WEIGHTS), weighted);
  }

  /** To one of {@code 2^bits} values in [-1, 1]. */
  SDVariable roundWeights(SDVariable weights, SDVariable clip, int bits) {
    int top = (1 << bits) - 1;
    return round(weights, clip.rdiv(0.5 * top), 0.5 * (top + 1), 0, top).mul(2.0 / top).sub(1.0);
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
