package org.dl4jebs.layers;

import org.deeplearning4j.nn.conf.layers.Deconvolution2D;

/**
 * A transposed convolution that is quantized and searched as an {@link EBSConv2D} is. It stands
 * wherever a {@link Deconvolution2D} stood:
 *
 * <pre>{@code
 * .addLayer("up", new EBSDeconv2D.Builder(2, 2).stride(2).nOut(64).build(), "relu")
 * }</pre>
 *
 * <p>{@code W} is {@code [nOut, nIn, kH, kW]}, where the stock layer has its inputs first.
 */
public final class EBSDeconv2D extends QuantizedWindowLayer {
  private static final long serialVersionUID = 1;

  @SuppressWarnings("unused") // Jackson calls it.
  private EBSDeconv2D() {}

  private EBSDeconv2D(Builder builder) {
    super(builder);
    initializeConstraints(builder);
  }

  @Override
  public Deconvolution2D asFloatLayer() {
    return likeThis(new Deconvolution2D.Builder().build());
  }

  @Override
  long[] weightShape() {
    return new long[] {getNOut(), getNIn(), getKernelSize()[0], getKernelSize()[1]};
  }

  /** Builds an {@link EBSDeconv2D}. */
  @SuppressWarnings("unchecked") // DL4J declares build() with a free type variable.
  public static final class Builder extends QuantizedWindowLayer.Builder<Builder> {

    public Builder() {}

    public Builder(int... kernelSize) {
      kernelSize(kernelSize);
    }

    @Override
    Builder self() {
      return this;
    }

    /**
     * Builds the layer.
     *
     * @throws IllegalArgumentException if {@code nOut} is missing, or two settings contradict each
     *     other
     */
    @Override
    public EBSDeconv2D build() {
      requireNOut();
      check();
      EBSDeconv2D layer = new EBSDeconv2D(this);
      layer.fixedBits().ifPresent(layer::checkFits);
      return layer;
    }
  }
}
