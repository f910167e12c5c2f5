package org.dl4jebs.layers;

import org.deeplearning4j.nn.conf.InputPreProcessor;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.dl4jebs.layers.internal.runtime.Computation;
import org.dl4jebs.layers.internal.runtime.DenseComputation;
import org.jspecify.annotations.Nullable;

/**
 * A dense layer that is quantized and searched as an {@link EBSConv2D} is. It stands wherever a
 * {@link DenseLayer} stood:
 *
 * <pre>{@code
 * .layer(new EBSDense.Builder().nOut(500).activation(Activation.RELU).build())
 * }</pre>
 *
 * <p>With a {@code LossLayer} after it, it stands for an {@code OutputLayer}. {@code W} is {@code
 * [nOut, nIn]}, the transpose of the stock layer's.
 */
public final class EBSDense extends QuantizedWeightLayer {
  private static final long serialVersionUID = 1;

  @SuppressWarnings("unused") // Jackson calls it.
  private EBSDense() {}

  private EBSDense(Builder builder) {
    super(builder);
    initializeConstraints(builder);
  }

  @Override
  public DenseLayer asFloatLayer() {
    return new DenseLayer.Builder()
        .name(layerName)
        .nIn(getNIn())
        .nOut(getNOut())
        .hasBias(hasBias())
        .activation(getActivationFn())
        .build();
  }

  @Override
  public void setNIn(InputType inputType, boolean override) {
    DenseLayer stock = asFloatLayer();
    stock.setNIn(inputType, override);
    inferNIn(stock.getNIn());
  }

  @Override
  public @Nullable InputPreProcessor getPreProcessorForInputType(InputType inputType) {
    return asFloatLayer().getPreProcessorForInputType(inputType);
  }

  @Override
  public InputType getOutputType(int layerIndex, InputType inputType) {
    DenseLayer stock = asFloatLayer();
    stock.setNIn(inputType, false);
    return stock.getOutputType(layerIndex, inputType);
  }

  @Override
  long[] weightShape() {
    return new long[] {getNOut(), getNIn()};
  }

  @Override
  double fanOut() {
    return (double) getNOut();
  }

  @Override
  Computation computation() {
    return new DenseComputation(this);
  }

  /** Builds an {@link EBSDense}; it reads like {@link DenseLayer.Builder}. */
  @SuppressWarnings("unchecked") // DL4J declares build() with a free type variable.
  public static final class Builder extends QuantizedWeightLayer.Builder<Builder> {
    public Builder() {}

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
    public EBSDense build() {
      requireNOut();
      check();
      EBSDense layer = new EBSDense(this);
      layer.fixedBits().ifPresent(layer::checkFits);
      return layer;
    }
  }
}
