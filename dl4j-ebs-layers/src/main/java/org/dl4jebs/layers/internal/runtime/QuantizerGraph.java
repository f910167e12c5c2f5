package org.dl4jebs.layers.internal.runtime;

import static java.util.Objects.requireNonNull;

import java.util.List;
import java.util.Map;
import java.util.function.IntFunction;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.ConvolutionMode;
import org.dl4jebs.layers.EBSConv2D;
import org.dl4jebs.layers.QuantizedLayer;
import org.dl4jebs.layers.WeightQuantizer;
import org.dl4jebs.layers.internal.ActivationGrid;
import org.dl4jebs.layers.internal.Params;
import org.dl4jebs.layers.internal.WeightGrid;
import org.nd4j.autodiff.samediff.SDVariable;
import org.nd4j.autodiff.samediff.SameDiff;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.activations.IActivation;
import org.nd4j.linalg.activations.impl.ActivationLReLU;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ops.impl.controlflow.compat.StopGradient;
import org.nd4j.linalg.api.ops.impl.layers.convolution.config.Conv2DConfig;
import org.nd4j.linalg.api.ops.impl.layers.convolution.config.PaddingMode;

/**
 * The quantized layers written in SameDiff ops: their readable definition, and how they run off the
 * CPU. It multiplies by reciprocals throughout, because SameDiff's gradient of a division by a
 * one-element tensor is wrong.
 */
public final class QuantizerGraph {
  /** Optional input: one over the Gumbel temperature. A graph cannot see whether it is training. */
  static final String SHARPNESS = "sharpness";

  private final SameDiff graph;
  private final Map<String, SDVariable> params;
  private final QuantizedLayer layer;

  public QuantizerGraph(SameDiff graph, Map<String, SDVariable> params, QuantizedLayer layer) {
    this.graph = graph;
    this.params = params;
    this.layer = layer;
  }

  /** Optional input: Gumbel noise, drawn outside so that both passes of a step see one sample. */
  static String noiseOf(String strengths) {
    return strengths + "Noise";
  }

  /** The layer's output before its activation function. */
  public SDVariable preActivation(SDVariable input) {
    SDVariable quantized = quantizeInput(input);
    return layer instanceof EBSConv2D ? convolve((EBSConv2D) layer, quantized) : quantized;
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

  private SDVariable quantizeInput(SDVariable x) {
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

  private SDVariable tanhWeights(EBSConv2D convolution) {
    SDVariable squashed = graph.math().tanh(param(Params.WEIGHTS));
    SDVariable peak = graph.math().abs(squashed).max();
    // All-zero weights are divided by 1.
    SDVariable largest = peak.add(stop(stop(peak).lt(WeightGrid.MIN_CLIP).castTo(peak.dataType())));
    SDVariable mixed = mix(Params.WEIGHT_STRENGTHS, bits -> roundWeights(squashed, largest, bits));
    return straightThrough(mixed, squashed.mul(largest.rdiv(1.0))).mul(convolution.getGain());
  }

  private SDVariable perChannelWeights() {
    SDVariable weights = param(Params.WEIGHTS);
    SDVariable constant = stop(weights);
    SDVariable precise = constant.castTo(DataType.DOUBLE);
    SDVariable rootMeanSquare = graph.math().sqrt(precise.mul(precise).mean(true, 1, 2, 3));
    SDVariable largest = graph.math().abs(constant).max(true, 1, 2, 3);
    SDVariable mixed =
        mix(
            Params.WEIGHT_STRENGTHS,
            bits -> {
              SDVariable limit =
                  rootMeanSquare.mul(WeightGrid.clipPerRms(bits)).castTo(weights.dataType());
              SDVariable clip = stop(graph.math().min(limit, largest).add(WeightGrid.MIN_CLIP));
              return roundWeights(constant, clip, bits).mul(clip);
            });
    return straightThrough(mixed, weights);
  }

  /** To one of {@code 2^bits} values in [-1, 1]. */
  private SDVariable roundWeights(SDVariable weights, SDVariable clip, int bits) {
    int top = (1 << bits) - 1;
    return round(weights, clip.rdiv(0.5 * top), 0.5 * (top + 1), 0, top).mul(2.0 / top).sub(1.0);
  }

  private SDVariable round(SDVariable x, SDVariable multiplier, double addend, int low, int high) {
    return stop(
        graph.math().clipByValue(graph.math().floor(x.mul(multiplier).add(addend)), low, high));
  }

  private SDVariable mix(String strengths, IntFunction<SDVariable> quantize) {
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

  private SDVariable convolve(EBSConv2D layer, SDVariable input) {
    SDVariable weights =
        layer.getWeightQuantizer() == WeightQuantizer.TANH
            ? tanhWeights(layer)
            : perChannelWeights();
    boolean channelsLast = layer.getCnn2dDataFormat() == CNN2DFormat.NHWC;
    boolean same = layer.getConvolutionMode() == ConvolutionMode.Same;
    Conv2DConfig config =
        Conv2DConfig.builder()
            .kH(layer.getKernelSize()[0])
            .kW(layer.getKernelSize()[1])
            .sH(layer.getStride()[0])
            .sW(layer.getStride()[1])
            .pH(same ? 0 : layer.getPadding()[0])
            .pW(same ? 0 : layer.getPadding()[1])
            .dH(layer.getDilation()[0])
            .dW(layer.getDilation()[1])
            .paddingMode(same ? PaddingMode.SAME : PaddingMode.VALID)
            .dataFormat("NCHW")
            .build();
    // conv2d forgets any other weight format than [kH, kW, in, out] when a graph is cloned.
    SDVariable output =
        graph
            .cnn()
            .conv2d(
                channelsLast ? input.permute(0, 3, 1, 2) : input,
                weights.permute(2, 3, 1, 0),
                config);
    if (layer.hasBias()) {
      output = output.add(param(Params.BIAS).reshape(1, layer.getNOut(), 1, 1));
    }
    return channelsLast ? output.permute(0, 2, 3, 1) : output;
  }

  /** Exactly {@code value}, with the gradient of {@code surrogate} added to its own. */
  private SDVariable straightThrough(SDVariable value, SDVariable surrogate) {
    return value.add(surrogate.sub(stop(surrogate)));
  }

  private SDVariable stop(SDVariable x) {
    return new StopGradient(graph, x).outputVariable();
  }

  private SDVariable relu(SDVariable x) {
    return graph.nn().relu(x, 0);
  }

  private SDVariable param(String name) {
    return requireNonNull(params.get(name), name);
  }
}
