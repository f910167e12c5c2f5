package org.dl4jebs.layers.internal.quantizer;

import static java.util.Objects.requireNonNull;

import java.util.Arrays;
import java.util.Map;
import java.util.Optional;
import org.dl4jebs.layers.Bits;
import org.dl4jebs.layers.QuantizedLayer;
import org.dl4jebs.layers.QuantizedWeightLayer;
import org.dl4jebs.layers.internal.arrays.Tensors;
import org.nd4j.linalg.api.ndarray.INDArray;

/** The proportions in which one pass mixes a quantizer's candidates. */
public final class Mixture {
  private final int[] bits;
  private final double[] shares;
  private final double sharpness;

  public Mixture(
      QuantizedLayer layer, String strengths, Map<String, INDArray> params, Noise noise) {
    bits = bitsInUse(layer, strengths);
    sharpness = noise.sharpness();
    double[] logits = new double[bits.length];
    if (bits.length > 1) {
      double[] values = Tensors.toDoubles(requireNonNull(params.get(strengths)));
      double[] sample = noise.sample(strengths, bits.length);
      Arrays.setAll(logits, i -> (values[i] + sample[i]) * sharpness);
    }
    shares = softmax(logits);
  }

  /** The candidates behind the named strengths, or the one bitwidth that was fixed. */
  public static int[] bitsInUse(QuantizedLayer layer, String strengths) {
    boolean weights = strengths.equals(Params.WEIGHT_STRENGTHS);
    Optional<Bits> fixed = layer.fixedBits();
    if (fixed.isPresent()) {
      return new int[] {weights ? fixed.get().weightBits() : fixed.get().activationBits()};
    }
    if (!weights) {
      return layer.getActivationCandidates();
    }
    return layer instanceof QuantizedWeightLayer
        ? ((QuantizedWeightLayer) layer).getWeightCandidates()
        : new int[] {Bits.FLOAT};
  }

  public static double[] softmax(double[] logits) {
    double largest = Arrays.stream(logits).max().orElseThrow();
    double[] exponentials = Arrays.stream(logits).map(x -> Math.exp(x - largest)).toArray();
    double sum = Arrays.stream(exponentials).sum();
    return Arrays.stream(exponentials).map(x -> x / sum).toArray();
  }

  /** Carries a gradient with respect to a softmax's results back to its arguments. */
  public static double[] softmaxGradient(double[] shares, double[] byShare) {
    double mean = 0;
    for (int i = 0; i < shares.length; i++) {
      mean += shares[i] * byShare[i];
    }
    double[] gradient = new double[shares.length];
    for (int i = 0; i < shares.length; i++) {
      gradient[i] = shares[i] * (byShare[i] - mean);
    }
    return gradient;
  }

  public int size() {
    return bits.length;
  }

  public int bits(int candidate) {
    return bits[candidate];
  }

  public double share(int candidate) {
    return shares[candidate];
  }

  public double[] strengthGradient(double[] byShare) {
    double[] gradient = softmaxGradient(shares, byShare);
    Arrays.setAll(gradient, i -> gradient[i] * sharpness);
    return gradient;
  }
}
