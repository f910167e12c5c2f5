package org.dl4jebs.layers;

import java.util.Map;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.dl4jebs.layers.internal.quantizer.Candidates;
import org.dl4jebs.layers.internal.quantizer.QuantizerGraph;
import org.dl4jebs.layers.internal.runtime.ActivationComputation;
import org.dl4jebs.layers.internal.runtime.Computation;
import org.jspecify.annotations.Nullable;
import org.nd4j.autodiff.samediff.SDVariable;
import org.nd4j.autodiff.samediff.SameDiff;

/**
 * The input quantizer of {@link QuantizedLayer} as a layer of its own, for inputs of any shape.
 *
 * <pre>{@code
 * .layer(new EBSActivation.Builder().candidateBits(2, 4, 8).build())
 * }</pre>
 *
 * <p>An {@link EBSConv2D} quantizes its own input and needs no such layer before it. This layer has
 * no multiply-adds, so a search picks its bitwidth by accuracy alone. In a plan its weight bits are
 * {@link Bits#FLOAT}.
 */
public final class EBSActivation extends QuantizedLayer {
  private static final long serialVersionUID = 1;

  @SuppressWarnings("unused") // Jackson calls it.
  private EBSActivation() {}

  private EBSActivation(Builder builder) {
    super(builder);
  }

  @Override
  void checkFits(Bits bits) {
    if (bits.activationBits() == Bits.FLOAT) {
      throw new IllegalArgumentException(
          "Layer '" + layerName + "' is an EBSActivation and needs 1 to 8 activation bits");
    }
  }

  @Override
  void fix(Bits bits) {
    super.fix(Bits.of(Bits.FLOAT, bits.activationBits()));
  }

  @Override
  public InputType getOutputType(int layerIndex, InputType inputType) {
    return inputType;
  }

  @Override
  public SDVariable defineLayer(
      SameDiff graph, SDVariable input, Map<String, SDVariable> params, @Nullable SDVariable mask) {
    return computation().define(new QuantizerGraph(graph, params, this), input);
  }

  @Override
  Computation computation() {
    return new ActivationComputation(this);
  }

  /** Builds an {@link EBSActivation}. */
  @SuppressWarnings("unchecked") // DL4J declares build() with a free type variable.
  public static final class Builder extends QuantizedLayer.Builder<Builder> {
    public Builder() {}

    @Override
    Builder self() {
      return this;
    }

    /**
     * The bitwidths to choose from: any of 1 to 8. The default is 1 to 5.
     *
     * @throws IllegalArgumentException unless they are different numbers from 1 to 8
     */
    public Builder candidateBits(int... bits) {
      return activationCandidateBits(bits);
    }

    /**
     * Fixes the bitwidth, so that there is nothing to search.
     *
     * @throws IllegalArgumentException unless it is from 1 to 8
     */
    public Builder bits(int bits) {
      return fixed(Bits.of(Bits.FLOAT, Candidates.checked(bits)[0]));
    }

    @Override
    public EBSActivation build() {
      return new EBSActivation(this);
    }
  }
}
