package org.dl4jebs.layers;

import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.DepthwiseConvolution2D;

/**
 * A depthwise convolution that is quantized and searched as an {@link EBSConv2D} is. It stands
 * wherever a {@link DepthwiseConvolution2D} stood:
 *
 * <pre>{@code
 * .addLayer("depthwise", new EBSDepthwiseConv2D.Builder(3, 3).candidateBits(4, 6, 8).build(), "relu")
 * }</pre>
 *
 * <p>With a 1x1 {@code EBSConv2D} after it, it stands for a separable convolution, whose two halves
 * then have their own bitwidths. {@code W} is {@code [nIn * depthMultiplier, 1, kH, kW]}.
 */
public final class EBSDepthwiseConv2D extends QuantizedWindowLayer {
  private static final long serialVersionUID = 1;

  private int depthMultiplier = 1;

  @SuppressWarnings("unused") // Jackson calls it.
  private EBSDepthwiseConv2D() {}

  private EBSDepthwiseConv2D(Builder builder) {
    super(builder);
    depthMultiplier = builder.depthMultiplier;
    inferNOut(getNIn() * depthMultiplier);
    initializeConstraints(builder);
  }

  public int getDepthMultiplier() {
    return depthMultiplier;
  }

  @Override
  public int getGroups() {
    return (int) getNIn();
  }

  @Override
  public DepthwiseConvolution2D asFloatLayer() {
    return likeThis(new DepthwiseConvolution2D.Builder().depthMultiplier(depthMultiplier).build());
  }

  @Override
  public void setNIn(InputType inputType, boolean override) {
    super.setNIn(inputType, override);
    inferNOut(getNIn() * depthMultiplier);
  }

  @Override
  long[] weightShape() {
    return new long[] {getNOut(), 1, getKernelSize()[0], getKernelSize()[1]};
  }

  /**
   * Builds an {@link EBSDepthwiseConv2D}. Its outputs follow from its inputs, so it needs no {@code
   * nOut}.
   */
  @SuppressWarnings("unchecked") // DL4J declares build() with a free type variable.
  public static final class Builder extends QuantizedWindowLayer.Builder<Builder> {
    private int depthMultiplier = 1;

    public Builder() {}

    public Builder(int... kernelSize) {
      kernelSize(kernelSize);
    }

    @Override
    Builder self() {
      return this;
    }

    /**
     * The number of outputs for each input channel. The default is 1.
     *
     * @throws IllegalArgumentException unless it is positive
     */
    public Builder depthMultiplier(int multiplier) {
      if (multiplier < 1) {
        throw new IllegalArgumentException(
            "The depth multiplier must be at least 1, not " + multiplier);
      }
      depthMultiplier = multiplier;
      return this;
    }

    /**
     * Builds the layer.
     *
     * @throws IllegalArgumentException if two settings contradict each other
     */
    @Override
    public EBSDepthwiseConv2D build() {
      check();
      EBSDepthwiseConv2D layer = new EBSDepthwiseConv2D(this);
      layer.fixedBits().ifPresent(layer::checkFits);
      return layer;
    }
  }
}
