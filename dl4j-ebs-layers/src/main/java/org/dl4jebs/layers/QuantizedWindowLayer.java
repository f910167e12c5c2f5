package org.dl4jebs.layers;

import static java.util.Objects.requireNonNull;

import java.util.Arrays;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.ConvolutionMode;
import org.deeplearning4j.nn.conf.InputPreProcessor;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.InputTypeUtil;
import org.dl4jebs.layers.internal.runtime.Computation;
import org.dl4jebs.layers.internal.runtime.ConvolutionComputation;
import org.jspecify.annotations.Nullable;

/** A quantized layer that slides a window over images, NCHW or NHWC as the input type says. */
public abstract class QuantizedWindowLayer extends QuantizedWeightLayer {
  private static final long serialVersionUID = 1;

  private int[] kernelSize = {1, 1};
  private int[] stride = {1, 1};
  private int[] padding = {0, 0};
  private int[] dilation = {1, 1};
  private CNN2DFormat dataFormat = CNN2DFormat.NCHW;
  // Inherited from the network's configuration when not set.
  private @Nullable ConvolutionMode convolutionMode;

  QuantizedWindowLayer() {}

  QuantizedWindowLayer(Builder<?> builder) {
    super(builder);
    kernelSize = builder.kernelSize;
    stride = builder.stride;
    padding = builder.padding;
    dilation = builder.dilation;
    dataFormat = builder.dataFormat;
    convolutionMode = builder.convolutionMode;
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

  @Override
  public abstract ConvolutionLayer asFloatLayer();

  /** Gives a stock layer this layer's settings. */
  final <L extends ConvolutionLayer> L likeThis(L stock) {
    stock.setLayerName(layerName);
    stock.setNIn(getNIn());
    stock.setNOut(getNOut());
    stock.setKernelSize(getKernelSize());
    stock.setStride(getStride());
    stock.setPadding(getPadding());
    stock.setDilation(getDilation());
    stock.setConvolutionMode(getConvolutionMode());
    stock.setCnn2dDataFormat(dataFormat);
    stock.setHasBias(hasBias());
    stock.setActivationFn(getActivationFn());
    return stock;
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
  double fanOut() {
    return (double) weightCount() / (double) getNIn() / stride[0] / stride[1];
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

  /** The settings of the window. */
  public abstract static class Builder<T extends Builder<T>>
      extends QuantizedWeightLayer.Builder<T> {
    private int[] kernelSize = {5, 5};
    private int[] stride = {1, 1};
    private int[] padding = {0, 0};
    private int[] dilation = {1, 1};
    private CNN2DFormat dataFormat = CNN2DFormat.NCHW;
    private @Nullable ConvolutionMode convolutionMode;

    Builder() {}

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
    public T kernelSize(int... size) {
      kernelSize = pair("kernel size", size, 1);
      return self();
    }

    /**
     * Rows, then columns; one number stands for both.
     *
     * @throws IllegalArgumentException unless there are one or two positive numbers
     */
    public T stride(int... stride) {
      this.stride = pair("stride", stride, 1);
      return self();
    }

    /**
     * Rows, then columns; one number stands for both.
     *
     * @throws IllegalArgumentException unless there are one or two numbers of zero or more
     */
    public T padding(int... padding) {
      this.padding = pair("padding", padding, 0);
      return self();
    }

    /**
     * Rows, then columns; one number stands for both.
     *
     * @throws IllegalArgumentException unless there are one or two positive numbers
     */
    public T dilation(int... dilation) {
      this.dilation = pair("dilation", dilation, 1);
      return self();
    }

    /**
     * The default is the network's.
     *
     * @throws IllegalArgumentException for {@code Causal}
     */
    public T convolutionMode(ConvolutionMode mode) {
      if (mode == ConvolutionMode.Causal) {
        throw new IllegalArgumentException(
            "Causal mode is for 1D convolutions: use Truncate, Strict or Same");
      }
      convolutionMode = mode;
      return self();
    }

    /** Inferred when the network has an input type. */
    public T dataFormat(CNN2DFormat format) {
      dataFormat = requireNonNull(format);
      return self();
    }

    @Override
    void check() {
      super.check();
      if (convolutionMode == ConvolutionMode.Same && padding[0] + padding[1] != 0) {
        throw new IllegalArgumentException(
            "ConvolutionMode.Same works out its own padding: leave the padding out");
      }
    }
  }
}
