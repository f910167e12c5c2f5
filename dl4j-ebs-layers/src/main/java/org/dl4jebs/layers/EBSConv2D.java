package org.dl4jebs.layers;

import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.ConvolutionMode;
import org.deeplearning4j.nn.conf.distribution.Distribution;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.weights.IWeightInit;
import org.deeplearning4j.nn.weights.WeightInit;
import org.dl4jebs.layers.internal.QuantizedConvolution;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.activations.IActivation;

/**
 * A convolution that quantizes its input and its weights, and can search the bitwidths of both. It
 * stands wherever a {@link ConvolutionLayer} stood:
 *
 * <pre>{@code
 * .addLayer("conv", new EBSConv2D.Builder(3, 3).nOut(64).candidateBits(1, 2, 3, 4, 5).build(), "relu")
 * }</pre>
 *
 * <p>It keeps one tensor of meta weights, {@code W} as {@code [nOut, nIn, kH, kW]}, and convolves
 * once however many candidates there are: their quantized tensors are mixed first. Input and output
 * are NCHW or NHWC, as the network's input type says. See {@link QuantizedLayer} for the input's
 * quantizer and {@link WeightQuantizer} for the weights'.
 *
 * <p>DL4J's {@code setLearningRate} and {@code FineTuneConfiguration} pass over every SameDiff
 * layer, this one too. Use {@link Ebs#setLearningRate} or {@link Ebs#setUpdater}.
 */
public final class EBSConv2D extends QuantizedWindowLayer implements QuantizedConvolution {
  private static final long serialVersionUID = 1;

  @SuppressWarnings("unused") // Jackson calls it.
  private EBSConv2D() {}

  private EBSConv2D(Builder builder) {
    super(builder);
    initializeConstraints(builder);
  }

  @Override
  public ConvolutionLayer asFloatLayer() {
    return likeThis(new ConvolutionLayer.Builder().build());
  }

  @Override
  long[] weightShape() {
    return new long[] {getNOut(), getNIn(), getKernelSize()[0], getKernelSize()[1]};
  }

  /** Builds an {@link EBSConv2D}; it reads like {@link ConvolutionLayer.Builder}. */
  @SuppressWarnings("unchecked") // DL4J declares build() with a free type variable.
  public static final class Builder extends QuantizedWindowLayer.Builder<Builder> {
    public Builder() {}

    public Builder(int... kernelSize) {
      kernelSize(kernelSize);
    }

    public Builder(int[] kernelSize, int[] stride) {
      kernelSize(kernelSize).stride(stride);
    }

    public Builder(int[] kernelSize, int[] stride, int[] padding) {
      kernelSize(kernelSize).stride(stride).padding(padding);
    }

    @Override
    Builder self() {
      return this;
    }

    // Released with these return types, which compiled programs link to.
    @Override
    public Builder kernelSize(int... size) {
      return super.kernelSize(size);
    }

    @Override
    public Builder stride(int... stride) {
      return super.stride(stride);
    }

    @Override
    public Builder padding(int... padding) {
      return super.padding(padding);
    }

    @Override
    public Builder dilation(int... dilation) {
      return super.dilation(dilation);
    }

    @Override
    public Builder convolutionMode(ConvolutionMode mode) {
      return super.convolutionMode(mode);
    }

    @Override
    public Builder dataFormat(CNN2DFormat format) {
      return super.dataFormat(format);
    }

    @Override
    public Builder nIn(long channels) {
      return super.nIn(channels);
    }

    @Override
    public Builder nOut(long channels) {
      return super.nOut(channels);
    }

    @Override
    public Builder hasBias(boolean hasBias) {
      return super.hasBias(hasBias);
    }

    @Override
    public Builder biasInit(double value) {
      return super.biasInit(value);
    }

    @Override
    public Builder activation(Activation activation) {
      return super.activation(activation);
    }

    @Override
    public Builder activation(IActivation activation) {
      return super.activation(activation);
    }

    @Override
    public Builder weightInit(WeightInit init) {
      return super.weightInit(init);
    }

    @Override
    public Builder weightInit(Distribution distribution) {
      return super.weightInit(distribution);
    }

    @Override
    public Builder weightInit(IWeightInit init) {
      return super.weightInit(init);
    }

    @Override
    public Builder weightInit(String param, IWeightInit init) {
      return super.weightInit(param, init);
    }

    @Override
    public Builder candidateBits(int... bits) {
      return super.candidateBits(bits);
    }

    @Override
    public Builder weightCandidateBits(int... bits) {
      return super.weightCandidateBits(bits);
    }

    @Override
    public Builder bits(int weightBits, int activationBits) {
      return super.bits(weightBits, activationBits);
    }

    @Override
    public Builder weightQuantizer(WeightQuantizer quantizer) {
      return super.weightQuantizer(quantizer);
    }

    @Override
    public Builder gain(double gain) {
      return super.gain(gain);
    }

    @Override
    public Builder frozenWeights(boolean frozen) {
      return super.frozenWeights(frozen);
    }

    /**
     * Builds the layer.
     *
     * @throws IllegalArgumentException if {@code nOut} is missing, or two settings contradict each
     *     other
     */
    @Override
    public EBSConv2D build() {
      requireNOut();
      check();
      EBSConv2D layer = new EBSConv2D(this);
      layer.fixedBits().ifPresent(layer::checkFits);
      return layer;
    }
  }
}
