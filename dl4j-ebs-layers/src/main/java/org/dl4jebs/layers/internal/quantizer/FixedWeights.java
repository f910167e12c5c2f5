package org.dl4jebs.layers.internal.quantizer;

import static java.util.Objects.requireNonNull;

import org.dl4jebs.layers.Bits;
import org.dl4jebs.layers.QuantizedLayer;
import org.dl4jebs.layers.QuantizedWeightLayer;
import org.dl4jebs.layers.internal.arrays.Tensors;
import org.dl4jebs.layers.internal.network.Node;

/** The integers and scales of a layer whose bitwidths are fixed: what is exported. */
public final class FixedWeights {
  private final byte[] codes;
  private final boolean zeroLevel;
  private final float[] gains;
  private final float[] bias;
  private final ActivationGrid inputGrid;

  /**
   * Quantizes the node's weights; its configuration must be a fixed {@link QuantizedWeightLayer}.
   */
  public FixedWeights(Node node) {
    QuantizedWeightLayer layer = (QuantizedWeightLayer) requireNonNull(node.config());
    inputGrid = inputGrid(node);
    int bits = layer.fixedBits().orElseThrow().weightBits();
    zeroLevel = layer.hasZeroLevel(bits);
    WeightRanges ranges = new WeightRanges(layer, node.runtime().paramTable());
    float[] values = ranges.values();
    float[] factors = InputScales.weightFactors(layer);
    codes = new byte[values.length];
    gains = new float[(int) layer.getNOut()];
    for (int channel = 0; channel < gains.length; channel++) {
      WeightGrid grid = ranges.grid(channel, bits);
      gains[channel] = grid.gain();
      for (int i = channel * ranges.perChannel(); i < (channel + 1) * ranges.perChannel(); i++) {
        // NaN would otherwise pass for an ordinary code.
        if (!Float.isFinite(values[i])) {
          throw new IllegalArgumentException("the weights include " + values[i]);
        }
        codes[i] = (byte) grid.code(values[i], InputScales.at(factors, i));
      }
    }
    bias = layer.hasBias() ? Tensors.toFloats(node.param(Params.BIAS)) : new float[gains.length];
  }

  /** The input grid of a fixed quantized layer. */
  public static ActivationGrid inputGrid(Node node) {
    QuantizedLayer layer = (QuantizedLayer) requireNonNull(node.config());
    Bits bits =
        layer
            .fixedBits()
            .orElseThrow(
                () ->
                    new IllegalArgumentException(
                        "Layer '"
                            + node.name()
                            + "' is still searching its bitwidths: apply a plan to the network"
                            + " first"));
    return ActivationGrid.of(
        layer, bits.activationBits(), Tensors.toFloats(node.param(Params.CLIP))[0]);
  }

  /** Unsigned codes as {@code [out, in, kH, kW]} in C order. Not a copy. */
  public byte[] codes() {
    return codes;
  }

  /** Which kind of {@link WeightGrid} the codes are on. */
  public boolean hasZeroLevel() {
    return zeroLevel;
  }

  /** One gain for each output channel. */
  public float[] gains() {
    return gains;
  }

  /** One bias for each output channel; zeros if the layer has none. */
  public float[] bias() {
    return bias;
  }

  public ActivationGrid inputGrid() {
    return inputGrid;
  }
}
