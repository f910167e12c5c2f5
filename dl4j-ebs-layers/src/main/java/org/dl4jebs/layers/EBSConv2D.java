package org.dl4jebs.layers;

import static java.util.Objects.requireNonNull;

import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.ConvolutionMode;
import org.deeplearning4j.nn.conf.InputPreProcessor;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.distribution.Distribution;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.InputTypeUtil;
import org.deeplearning4j.nn.conf.layers.LayerValidation;
import org.deeplearning4j.nn.conf.layers.samediff.SDLayerParams;
import org.deeplearning4j.nn.weights.IWeightInit;
import org.deeplearning4j.nn.weights.WeightInit;
import org.deeplearning4j.nn.weights.WeightInitDistribution;
import org.deeplearning4j.optimize.api.TrainingListener;
import org.dl4jebs.layers.internal.Candidates;
import org.dl4jebs.layers.internal.Params;
import org.dl4jebs.layers.internal.QuantizedConvolution;
import org.dl4jebs.layers.internal.runtime.QuantizerGraph;
import org.jspecify.annotations.Nullable;
import org.nd4j.autodiff.samediff.SDVariable;
import org.nd4j.autodiff.samediff.SameDiff;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.activations.IActivation;
import org.nd4j.linalg.activations.impl.ActivationIdentity;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.learning.config.IUpdater;
import org.nd4j.linalg.learning.config.Sgd;
import org.nd4j.linalg.learning.regularization.Regularization;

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
public final class EBSConv2D extends QuantizedLayer implements QuantizedConvolution {
  private static final long serialVersionUID = 1;

  private long nIn;
  private long nOut;
  private int[] kernelSize = {1, 1};
  private int[] stride = {1, 1};
  private int[] padding = {0, 0};
  private int[] dilation = {1, 1};
  private CNN2DFormat dataFormat = CNN2DFormat.NCHW;
  private boolean hasBias;
  private int[] weightCandidates = Candidates.defaults();
  private WeightQuantizer weightQuantizer = WeightQuantizer.PER_CHANNEL;
  private double gain = 1;
  private boolean frozenWeights;
  private long @Nullable [] networkInputShape;
  // These four are inherited from the network's configuration when not set.
  private @Nullable ConvolutionMode convolutionMode;
  private @Nullable IActivation activationFn;
  private @Nullable IWeightInit weightInitFn;
  private @Nullable Double biasInit;

  @SuppressWarnings("unused") // Jackson calls it.
  private EBSConv2D() {}

  private EBSConv2D(Builder builder) {
    super(builder);
    nIn = builder.nIn;
    nOut = builder.nOut;
    kernelSize = builder.kernelSize;
    stride = builder.stride;
    padding = builder.padding;
    dilation = builder.dilation;
    dataFormat = builder.dataFormat;
    hasBias = builder.hasBias;
    weightCandidates = builder.weightCandidates;
    weightQuantizer = builder.weightQuantizer;
    gain = builder.gain;
    frozenWeights = builder.frozenWeights;
    convolutionMode = builder.convolutionMode;
    activationFn = builder.activationFn;
    weightInitFn = builder.weightInitFn;
    biasInit = builder.biasInit;
    initializeConstraints(builder);
  }

  public long getNIn() {
    return nIn;
  }

  @Override
  public long getNOut() {
    return nOut;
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

  public boolean hasBias() {
    return hasBias;
  }

  public IActivation getActivationFn() {
    return activationFn == null ? new ActivationIdentity() : activationFn;
  }

  public int[] getWeightCandidates() {
    return weightCandidates.clone();
  }

  public WeightQuantizer getWeightQuantizer() {
    return weightQuantizer;
  }

  /** The gain of {@link WeightQuantizer#TANH}. */
  public double getGain() {
    return gain;
  }

  @Override
  public long weightCount() {
    return nOut * nIn * kernelSize[0] * kernelSize[1];
  }

  @Override
  public long @Nullable [] networkInputShape() {
    return networkInputShape == null ? null : networkInputShape.clone();
  }

  void rememberNetworkInputShape(long[] shape) {
    networkInputShape = shape;
  }

  /** The stock convolution with this layer's name, geometry, bias and activation. */
  public ConvolutionLayer asFloatLayer() {
    ConvolutionLayer layer =
        new ConvolutionLayer.Builder(getKernelSize(), getStride(), getPadding())
            .name(layerName)
            .nIn(nIn)
            .nOut(nOut)
            .dilation(getDilation())
            .convolutionMode(getConvolutionMode())
            .hasBias(hasBias)
            .activation(getActivationFn())
            .build();
    layer.setCnn2dDataFormat(dataFormat);
    return layer;
  }

  @Override
  void checkFits(Bits bits) {
    if (bits.weightBits() == Bits.FLOAT || bits.activationBits() == Bits.FLOAT) {
      throw new IllegalArgumentException(
          "Layer '"
              + layerName
              + "' is quantized and needs 1 to 8 bits for both weights and activations, not "
              + bits
              + "; to keep it in float, convert the float model with 32 for both");
    }
  }

  @Override
  public void setNIn(InputType inputType, boolean override) {
    if (!(inputType instanceof InputType.InputTypeConvolutional)) {
      throw new IllegalStateException(
          "Layer '" + layerName + "' takes images, but its input is " + inputType);
    }
    InputType.InputTypeConvolutional images = (InputType.InputTypeConvolutional) inputType;
    nIn = images.getChannels();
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
  public void applyGlobalConfigToLayer(NeuralNetConfiguration.Builder global) {
    super.applyGlobalConfigToLayer(global);
    if (global.getWeightNoise() != null) {
      throw new IllegalArgumentException(
          "Layer '"
              + layerName
              + "' is an EBSConv2D, which has no weight noise: set the noise on the other layers"
              + " instead of globally");
    }
    convolutionMode = convolutionMode == null ? global.getConvolutionMode() : convolutionMode;
    activationFn = activationFn == null ? global.getActivationFn() : activationFn;
    weightInitFn = weightInitFn == null ? global.getWeightInitFn() : weightInitFn;
    biasInit = biasInit == null ? global.getBiasInit() : biasInit;
  }

  @Override
  public void defineParameters(SDLayerParams params) {
    params.addWeightParam(Params.WEIGHTS, nOut, nIn, kernelSize[0], kernelSize[1]);
    super.defineParameters(params);
    params.addWeightParam(Params.WEIGHT_STRENGTHS, weightCandidates.length);
    if (hasBias) {
      params.addBiasParam(Params.BIAS, nOut);
    }
  }

  @Override
  public void initializeParameters(Map<String, INDArray> params) {
    super.initializeParameters(params);
    INDArray weights = requireNonNull(params.get(Params.WEIGHTS));
    double area = (double) kernelSize[0] * kernelSize[1];
    IWeightInit init =
        weightInitFn == null ? WeightInit.XAVIER.getWeightInitFunction() : weightInitFn;
    init.init(
        area * (double) nIn,
        area * (double) nOut / stride[0] / stride[1],
        weights.shape(),
        'c',
        weights.reshape(weights.length()));
    if (hasBias && biasInit != null) {
      requireNonNull(params.get(Params.BIAS)).assign(biasInit);
    }
  }

  private boolean isFrozen(String param) {
    return frozenWeights && (param.equals(Params.WEIGHTS) || param.equals(Params.BIAS));
  }

  @Override
  public IUpdater getUpdaterByParam(String name) {
    return isFrozen(name) ? new Sgd(0) : super.getUpdaterByParam(name);
  }

  @Override
  public List<Regularization> getRegularizationByParam(String name) {
    return isFrozen(name) ? List.of() : super.getRegularizationByParam(name);
  }

  @Override
  public org.deeplearning4j.nn.api.Layer instantiate(
      NeuralNetConfiguration conf,
      @Nullable Collection<TrainingListener> listeners,
      int layerIndex,
      INDArray paramsView,
      boolean initializeParams,
      DataType dataType) {
    LayerValidation.assertNInNOutSet("EBSConv2D", layerName, layerIndex, nIn, nOut);
    return super.instantiate(conf, listeners, layerIndex, paramsView, initializeParams, dataType);
  }

  @Override
  public SDVariable defineLayer(
      SameDiff graph, SDVariable input, Map<String, SDVariable> params, @Nullable SDVariable mask) {
    QuantizerGraph definition = new QuantizerGraph(graph, params, this);
    return definition.activate(definition.preActivation(input), getActivationFn());
  }

  /** Builds an {@link EBSConv2D}; it reads like {@link ConvolutionLayer.Builder}. */
  @SuppressWarnings("unchecked") // DL4J declares build() with a free type variable.
  public static final class Builder extends QuantizedLayer.Builder<Builder> {
    private long nIn;
    private long nOut;
    private int[] kernelSize = {5, 5};
    private int[] stride = {1, 1};
    private int[] padding = {0, 0};
    private int[] dilation = {1, 1};
    private CNN2DFormat dataFormat = CNN2DFormat.NCHW;
    private boolean hasBias = true;
    private int[] weightCandidates = Candidates.defaults();
    private WeightQuantizer weightQuantizer = WeightQuantizer.PER_CHANNEL;
    private double gain = 1;
    private boolean frozenWeights;
    private @Nullable ConvolutionMode convolutionMode;
    private @Nullable IActivation activationFn;
    private @Nullable IWeightInit weightInitFn;
    private @Nullable Double biasInit;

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

    /** Inferred when the network has an input type. */
    public Builder nIn(long channels) {
      nIn = channels;
      return this;
    }

    public Builder nOut(long channels) {
      nOut = channels;
      return this;
    }

    public Builder kernelSize(int... size) {
      kernelSize = pair("kernel size", size, 1);
      return this;
    }

    public Builder stride(int... stride) {
      this.stride = pair("stride", stride, 1);
      return this;
    }

    public Builder padding(int... padding) {
      this.padding = pair("padding", padding, 0);
      return this;
    }

    public Builder dilation(int... dilation) {
      this.dilation = pair("dilation", dilation, 1);
      return this;
    }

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

    public Builder hasBias(boolean hasBias) {
      this.hasBias = hasBias;
      return this;
    }

    public Builder biasInit(double value) {
      biasInit = value;
      return this;
    }

    public Builder activation(Activation activation) {
      return activation(activation.getActivationFunction());
    }

    public Builder activation(IActivation activation) {
      activationFn = activation;
      return this;
    }

    @Override
    public Builder weightInit(WeightInit init) {
      return weightInit(init.getWeightInitFunction());
    }

    public Builder weightInit(Distribution distribution) {
      return weightInit(new WeightInitDistribution(distribution));
    }

    public Builder weightInit(IWeightInit init) {
      weightInitFn = init;
      return this;
    }

    @Override
    public Builder weightInit(String param, IWeightInit init) {
      if (!param.equals(Params.WEIGHTS)) {
        throw new IllegalArgumentException(
            "Only 'W' takes a weight init, not '" + param + "': use biasInit or clip");
      }
      return weightInit(init);
    }

    /**
     * The bitwidths to choose from for both weights and input: any of 1 to 8. The default is 1 to
     * 5.
     */
    public Builder candidateBits(int... bits) {
      return weightCandidateBits(bits).activationCandidateBits(bits);
    }

    public Builder weightCandidateBits(int... bits) {
      weightCandidates = Candidates.checked(bits);
      return this;
    }

    /** Fixes both bitwidths, each from 1 to 8, so that there is nothing to search. */
    public Builder bits(int weightBits, int activationBits) {
      return fixed(Bits.of(weightBits, activationBits));
    }

    /** The default is {@link WeightQuantizer#PER_CHANNEL}. */
    public Builder weightQuantizer(WeightQuantizer quantizer) {
      weightQuantizer = requireNonNull(quantizer);
      return this;
    }

    /**
     * The largest quantized weight under {@link WeightQuantizer#TANH}. The default is the paper's
     * 1.
     */
    public Builder gain(double gain) {
      if (!Double.isFinite(gain) || gain < 0) {
        throw new IllegalArgumentException("The gain must be zero or more, not " + gain);
      }
      this.gain = gain;
      return this;
    }

    /** Keeps weights and bias as they are, while the clip and the strengths still learn. */
    public Builder frozenWeights(boolean frozen) {
      frozenWeights = frozen;
      return this;
    }

    @Override
    public EBSConv2D build() {
      if (nOut <= 0) {
        throw new IllegalArgumentException(
            "An EBSConv2D needs its number of output channels: call nOut");
      }
      if (gain != 1 && weightQuantizer != WeightQuantizer.TANH) {
        throw new IllegalArgumentException(
            "Only WeightQuantizer.TANH takes a gain: choose it, or leave the gain out");
      }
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
