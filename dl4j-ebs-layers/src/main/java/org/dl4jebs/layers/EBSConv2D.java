package org.dl4jebs.layers;

import static java.util.Objects.requireNonNull;

import java.util.Arrays;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.ConvolutionMode;
import org.deeplearning4j.nn.conf.InputPreProcessor;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.distribution.Distribution;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.InputTypeUtil;
import org.deeplearning4j.nn.weights.IWeightInit;
import org.deeplearning4j.nn.weights.WeightInit;
import org.dl4jebs.layers.internal.QuantizedConvolution;
import org.dl4jebs.layers.internal.runtime.Computation;
import org.dl4jebs.layers.internal.runtime.ConvolutionComputation;
import org.jspecify.annotations.Nullable;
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
public final class EBSConv2D extends QuantizedWeightLayer implements QuantizedConvolution {
  private static final long serialVersionUID = 1;

  private int[] kernelSize = {1, 1};
  private int[] stride = {1, 1};
  private int[] padding = {0, 0};
  private int[] dilation = {1, 1};
  private CNN2DFormat dataFormat = CNN2DFormat.NCHW;
  // Inherited from the network's configuration when not set.
  private @Nullable ConvolutionMode convolutionMode;

  @SuppressWarnings("unused") // Jackson calls it.
  private EBSConv2D() {}

  private EBSConv2D(Builder builder) {
    super(builder);
    kernelSize = builder.kernelSize;
    stride = builder.stride;
    padding = builder.padding;
    dilation = builder.dilation;
    dataFormat = builder.dataFormat;
    convolutionMode = builder.convolutionMode;
    initializeConstraints(builder);
  }

  public int[] getKernelSize() {
    return kernelSize.clone();
  }

  public int[] getStride() {
    return stride.clone();
  }

  public int[] getPadding() {
    return padding.clone();
  }

  public int[] getDilation() {
    return dilation.clone();
  }

  public ConvolutionMode getConvolutionMode() {
    return convolutionMode == null ? ConvolutionMode.Truncate : convolutionMode;
  }

  public CNN2DFormat getCnn2dDataFormat() {
    return dataFormat;
  }

  /** The stock convolution with this layer's name, geometry, bias and activation. */
  public ConvolutionLayer asFloatLayer() {
    ConvolutionLayer layer =
        new ConvolutionLayer.Builder(getKernelSize(), getStride(), getPadding())
            .name(layerName)
            .nIn(getNIn())
            .nOut(getNOut())
            .dilation(getDilation())
            .convolutionMode(getConvolutionMode())
            .hasBias(hasBias())
            .activation(getActivationFn())
            .build();
    layer.setCnn2dDataFormat(dataFormat);
    return layer;
  }

  @Override
  public void setNIn(InputType inputType, boolean override) {
    if (!(inputType instanceof InputType.InputTypeConvolutional)) {
      throw new IllegalStateException(
          "Layer '" + layerName + "' takes images, but its input is " + inputType);
    }
    InputType.InputTypeConvolutional images = (InputType.InputTypeConvolutional) inputType;
    inferNIn(images.getChannels());
    dataFormat = images.getFormat();
  }

  @Override
  public @Nullable InputPreProcessor getPreProcessorForInputType(InputType inputType) {
    return InputTypeUtil.getPreProcessorForInputTypeCnnLayers(inputType, layerName);
  }

  @Override
  public InputType getOutputType(int layerIndex, InputType inputType) {
    return asFloatLayer().getOutputType(layerIndex, inputType);
  }

  @Override
  long[] weightShape() {
    return new long[] {getNOut(), getNIn(), kernelSize[0], kernelSize[1]};
  }

  @Override
  double fanOut() {
    return (double) kernelSize[0] * kernelSize[1] * (double) getNOut() / stride[0] / stride[1];
  }

  @Override
  Computation computation() {
    return new ConvolutionComputation(this);
  }

  @Override
  public void applyGlobalConfigToLayer(NeuralNetConfiguration.Builder global) {
    super.applyGlobalConfigToLayer(global);
    convolutionMode = convolutionMode == null ? global.getConvolutionMode() : convolutionMode;
  }

  /** Builds an {@link EBSConv2D}; it reads like {@link ConvolutionLayer.Builder}. */
  @SuppressWarnings("unchecked") // DL4J declares build() with a free type variable.
  public static final class Builder extends QuantizedWeightLayer.Builder<Builder> {
    private int[] kernelSize = {5, 5};
    private int[] stride = {1, 1};
    private int[] padding = {0, 0};
    private int[] dilation = {1, 1};
    private CNN2DFormat dataFormat = CNN2DFormat.NCHW;
    private @Nullable ConvolutionMode convolutionMode;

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

    private static int[] pair(String what, int[] values, int least) {
      if (values.length < 1
          || values.length > 2
          || Arrays.stream(values).anyMatch(v -> v < least)) {
        throw new IllegalArgumentException(
            "The "
                + what
                + " must be one or two numbers of at least "
                + least
                + ", not "
                + Arrays.toString(values));
      }
      return new int[] {values[0], values[values.length - 1]};
    }

    /**
     * Rows, then columns; one number stands for both.
     *
     * @throws IllegalArgumentException unless there are one or two positive numbers
     */
    public Builder kernelSize(int... size) {
      kernelSize = pair("kernel size", size, 1);
      return this;
    }

    /**
     * Rows, then columns; one number stands for both.
     *
     * @throws IllegalArgumentException unless there are one or two positive numbers
     */
    public Builder stride(int... stride) {
      this.stride = pair("stride", stride, 1);
      return this;
    }

    /**
     * Rows, then columns; one number stands for both.
     *
     * @throws IllegalArgumentException unless there are one or two numbers of zero or more
     */
    public Builder padding(int... padding) {
      this.padding = pair("padding", padding, 0);
      return this;
    }

    /**
     * Rows, then columns; one number stands for both.
     *
     * @throws IllegalArgumentException unless there are one or two positive numbers
     */
    public Builder dilation(int... dilation) {
      this.dilation = pair("dilation", dilation, 1);
      return this;
    }

    /**
     * The default is the network's.
     *
     * @throws IllegalArgumentException for {@code Causal}
     */
    public Builder convolutionMode(ConvolutionMode mode) {
      if (mode == ConvolutionMode.Causal) {
        throw new IllegalArgumentException(
            "Causal mode is for 1D convolutions: use Truncate, Strict or Same");
      }
      convolutionMode = mode;
      return this;
    }

    /** Inferred when the network has an input type. */
    public Builder dataFormat(CNN2DFormat format) {
      dataFormat = requireNonNull(format);
      return this;
    }

    // Released with these return types, which compiled programs link to.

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
      check();
      if (convolutionMode == ConvolutionMode.Same && padding[0] + padding[1] != 0) {
        throw new IllegalArgumentException(
            "ConvolutionMode.Same works out its own padding: leave the padding out");
      }
      EBSConv2D layer = new EBSConv2D(this);
      layer.fixedBits().ifPresent(layer::checkFits);
      return layer;
    }
  }
}
