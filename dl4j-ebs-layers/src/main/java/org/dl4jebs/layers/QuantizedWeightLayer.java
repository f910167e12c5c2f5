package org.dl4jebs.layers;

import static java.util.Objects.requireNonNull;

import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.distribution.Distribution;
import org.deeplearning4j.nn.conf.layers.FeedForwardLayer;
import org.deeplearning4j.nn.conf.layers.LayerValidation;
import org.deeplearning4j.nn.conf.layers.samediff.SDLayerParams;
import org.deeplearning4j.nn.weights.IWeightInit;
import org.deeplearning4j.nn.weights.WeightInit;
import org.deeplearning4j.nn.weights.WeightInitDistribution;
import org.deeplearning4j.optimize.api.TrainingListener;
import org.dl4jebs.layers.internal.QuantizedConvolution;
import org.dl4jebs.layers.internal.quantizer.ActivationGrid;
import org.dl4jebs.layers.internal.quantizer.Candidates;
import org.dl4jebs.layers.internal.quantizer.InputScales;
import org.dl4jebs.layers.internal.quantizer.Params;
import org.dl4jebs.layers.internal.quantizer.QuantizerGraph;
import org.dl4jebs.layers.internal.quantizer.WeightScheme;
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
import org.nd4j.shade.jackson.annotation.JsonInclude;

/**
 * A layer that multiplies its quantized input by quantized weights. It keeps one tensor of meta
 * weights, {@code W}, whose first axis is the output channel; see {@link WeightQuantizer}.
 */
public abstract class QuantizedWeightLayer extends QuantizedLayer implements QuantizedConvolution {
  private static final long serialVersionUID = 1;
  private static final int USUAL_ZERO_LEVEL_BITS = 4;

  private long nIn;
  private long nOut;
  private boolean hasBias;
  private int[] weightCandidates = Candidates.defaults();
  private WeightQuantizer weightQuantizer = WeightQuantizer.PER_CHANNEL;
  private double gain = 1;
  private boolean frozenWeights;
  private long @Nullable [] networkInputShape;

  // Found by conversion. Bit M - 1 says whether the M-bit grid has a zero.
  @JsonInclude(JsonInclude.Include.NON_NULL)
  private @Nullable Integer zeroLevels;

  @JsonInclude(JsonInclude.Include.NON_NULL)
  private @Nullable Boolean pruned;

  @JsonInclude(JsonInclude.Include.NON_NULL)
  private byte @Nullable [] inputScales;

  // These three are inherited from the network's configuration when not set.
  private @Nullable IActivation activationFn;
  private @Nullable IWeightInit weightInitFn;
  private @Nullable Double biasInit;

  QuantizedWeightLayer() {}

  QuantizedWeightLayer(Builder<?> builder) {
    super(builder);
    nIn = builder.nIn;
    nOut = builder.nOut;
    hasBias = builder.hasBias;
    weightCandidates = builder.weightCandidates;
    weightQuantizer = builder.weightQuantizer;
    gain = builder.gain;
    frozenWeights = builder.frozenWeights;
    activationFn = builder.activationFn;
    weightInitFn = builder.weightInitFn;
    biasInit = builder.biasInit;
    if (storesScales()) {
      needsVersionTwo();
    }
  }

  /** The stock layer with this layer's name, sizes, bias and activation. */
  @Override
  public abstract FeedForwardLayer asFloatLayer();

  private boolean storesScales() {
    return WeightScheme.of(weightQuantizer).storesScales();
  }

  /** Whether zero is among the weights' levels at a bitwidth. */
  public boolean hasZeroLevel(int bits) {
    return storesScales()
        && (zeroLevels == null
            ? bits >= USUAL_ZERO_LEVEL_BITS
            : (zeroLevels >> (bits - 1) & 1) == 1);
  }

  /** Whether conversion found the weights pruned, so that training leaves their zeros alone. */
  public boolean isPruned() {
    return pruned != null && pruned;
  }

  /**
   * What each input channel is multiplied by, and its weights divided by, before they are rounded.
   * Empty if all channels share one range.
   */
  public float[] getInputScales() {
    return inputScales == null ? new float[0] : InputScales.decode(inputScales);
  }

  void setZeroLevels(IntPredicate byBitwidth) {
    zeroLevels =
        IntStream.rangeClosed(1, ActivationGrid.MAX_BITS)
            .filter(byBitwidth)
            .map(bits -> 1 << (bits - 1))
            .sum();
  }

  void markPruned() {
    pruned = true;
  }

  void setInputScales(byte[] stored) {
    inputScales = stored.length == 0 ? null : stored;
  }

  /** Takes what conversion found for the other layer, as far as it fits this one's sizes. */
  @Override
  void calibrateLike(QuantizedLayer other) {
    super.calibrateLike(other);
    QuantizedWeightLayer weighted = (QuantizedWeightLayer) other;
    zeroLevels = weighted.zeroLevels;
    pruned = weighted.pruned;
    networkInputShape = weighted.networkInputShape;
    inputScales = weighted.nIn == nIn ? weighted.inputScales : null;
  }

  /** Whether a plan has left the layer in float, which it then computes in. */
  public boolean isFloat() {
    return fixedBits().filter(Bits::isFloat).isPresent();
  }

  @Override
  void fix(Bits bits) {
    super.fix(bits);
    if (bits.isFloat()) {
      needsVersionTwo();
    }
  }

  abstract long[] weightShape();

  /** How many outputs each input reaches, which scales the initial weights. */
  abstract double fanOut();

  void inferNIn(long channels) {
    nIn = channels;
  }

  void inferNOut(long channels) {
    nOut = channels;
  }

  public long getNIn() {
    return nIn;
  }

  @Override
  public long getNOut() {
    return nOut;
  }

  /** The number of parts of the channels, of which each is convolved on its own. */
  public int getGroups() {
    return 1;
  }

  public boolean hasBias() {
    return hasBias;
  }

  public IActivation getActivationFn() {
    return activationFn == null ? new ActivationIdentity() : activationFn;
  }

  /** Takes effect at the next pass. */
  public void setActivationFn(IActivation function) {
    activationFn = requireNonNull(function);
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
    return Arrays.stream(weightShape()).reduce(1, Math::multiplyExact);
  }

  @Override
  public long @Nullable [] networkInputShape() {
    return networkInputShape == null ? null : networkInputShape.clone();
  }

  void rememberNetworkInputShape(long[] shape) {
    networkInputShape = shape;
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
  public void applyGlobalConfigToLayer(NeuralNetConfiguration.Builder global) {
    super.applyGlobalConfigToLayer(global);
    if (global.getWeightNoise() != null) {
      throw new IllegalArgumentException(
          "Layer '"
              + layerName
              + "' is quantized, and has no weight noise: set the noise on the other layers"
              + " instead of globally");
    }

    activationFn = activationFn == null ? global.getActivationFn() : activationFn;
    weightInitFn = weightInitFn == null ? global.getWeightInitFn() : weightInitFn;
    biasInit = biasInit == null ? global.getBiasInit() : biasInit;
  }

  @Override
  public void defineParameters(SDLayerParams params) {
    params.addWeightParam(Params.WEIGHTS, weightShape());
    super.defineParameters(params);
    params.addWeightParam(Params.WEIGHT_STRENGTHS, weightCandidates.length);
    if (storesScales()) {
      params.addWeightParam(Params.LOG_SCALES, weightCandidates.length, nOut);
    }
    if (hasBias) {
      params.addBiasParam(Params.BIAS, nOut);
    }
  }

  @Override
  public void initializeParameters(Map<String, INDArray> params) {
    super.initializeParameters(params);
    INDArray weights = requireNonNull(params.get(Params.WEIGHTS));

    weightInitializer()
        .init(
            (double) weightCount() / (double) nOut,
            fanOut(),
            weights.shape(),
            'c',
            weights.reshape(weights.length()));
    if (storesScales()) {
      double size = weights.norm2Number().doubleValue() / Math.sqrt((double) weightCount());
      requireNonNull(params.get(Params.LOG_SCALES)).assign(Math.log(size > 0 ? size : 1));
    }
    if (hasBias && biasInit != null) {
      requireNonNull(params.get(Params.BIAS)).assign(biasInit);
    }
  }

  IWeightInit weightInitializer() {
    return weightInitFn == null ? WeightInit.XAVIER.getWeightInitFunction() : weightInitFn;
  }

  boolean hasFrozenWeights() {
    return frozenWeights;
  }

  private boolean isFrozen(String param) {
    return frozenWeights && List.of(Params.WEIGHTS, Params.BIAS, Params.LOG_SCALES).contains(param);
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
    LayerValidation.assertNInNOutSet(getClass().getSimpleName(), layerName, layerIndex, nIn, nOut);
    return super.instantiate(conf, listeners, layerIndex, paramsView, initializeParams, dataType);
  }

  @Override
  public SDVariable defineLayer(
      SameDiff graph, SDVariable input, Map<String, SDVariable> params, @Nullable SDVariable mask) {
    QuantizerGraph definition = new QuantizerGraph(graph, params, this);
    return definition.activate(computation().define(definition, input), getActivationFn());
  }

  /** The settings of the weights, the bias and the activation function. */
  public abstract static class Builder<T extends Builder<T>> extends QuantizedLayer.Builder<T> {
    private long nIn;
    private long nOut;
    private boolean hasBias = true;
    private int[] weightCandidates = Candidates.defaults();
    private WeightQuantizer weightQuantizer = WeightQuantizer.PER_CHANNEL;
    private double gain = 1;
    private boolean frozenWeights;
    private @Nullable IActivation activationFn;
    private @Nullable IWeightInit weightInitFn;
    private @Nullable Double biasInit;

    Builder() {}

    /** Inferred when the network has an input type. */
    public T nIn(long channels) {
      nIn = channels;
      return self();
    }

    public T nOut(long channels) {
      nOut = channels;
      return self();
    }

    public T hasBias(boolean hasBias) {
      this.hasBias = hasBias;
      return self();
    }

    public T biasInit(double value) {
      biasInit = value;
      return self();
    }

    public T activation(Activation activation) {
      return activation(activation.getActivationFunction());
    }

    public T activation(IActivation activation) {
      activationFn = activation;
      return self();
    }

    @Override
    public T weightInit(WeightInit init) {
      return weightInit(init.getWeightInitFunction());
    }

    public T weightInit(Distribution distribution) {
      return weightInit(new WeightInitDistribution(distribution));
    }

    public T weightInit(IWeightInit init) {
      weightInitFn = init;
      return self();
    }

    @Override
    public T weightInit(String param, IWeightInit init) {
      if (!param.equals(Params.WEIGHTS)) {
        throw new IllegalArgumentException(
            "Only 'W' takes a weight init, not '" + param + "': use biasInit or clip");
      }
      return weightInit(init);
    }

    /**
     * The bitwidths to choose from for both weights and input: any of 1 to 8. The default is 1 to
     * 5.
     *
     * @throws IllegalArgumentException unless they are different numbers from 1 to 8
     */
    public T candidateBits(int... bits) {
      return weightCandidateBits(bits).activationCandidateBits(bits);
    }

    /**
     * The bitwidths to choose from for the weights. The default is 1 to 5.
     *
     * @throws IllegalArgumentException unless they are different numbers from 1 to 8
     */
    public T weightCandidateBits(int... bits) {
      weightCandidates = Candidates.checked(bits);
      return self();
    }

    /**
     * Fixes both bitwidths, each from 1 to 8, so that there is nothing to search.
     *
     * @throws IllegalArgumentException if either is not a bitwidth
     */
    public T bits(int weightBits, int activationBits) {
      return fixed(Bits.of(weightBits, activationBits));
    }

    /** The default is {@link WeightQuantizer#PER_CHANNEL}. */
    public T weightQuantizer(WeightQuantizer quantizer) {
      weightQuantizer = requireNonNull(quantizer);
      return self();
    }

    /**
     * The largest quantized weight under {@link WeightQuantizer#TANH}. The default is the paper's
     * 1.
     *
     * @throws IllegalArgumentException if it is negative or not finite
     */
    public T gain(double gain) {
      if (!Double.isFinite(gain) || gain < 0) {
        throw new IllegalArgumentException("The gain must be zero or more, not " + gain);
      }
      this.gain = gain;
      return self();
    }

    /** Keeps weights and bias as they are, while the clip and the strengths still learn. */
    public T frozenWeights(boolean frozen) {
      frozenWeights = frozen;
      return self();
    }

    void requireNOut() {
      if (nOut <= 0) {
        throw new IllegalArgumentException(
            "The layer needs its number of output channels: call nOut");
      }
    }

    void check() {
      if (gain != 1 && !WeightScheme.of(weightQuantizer).takesGain()) {
        throw new IllegalArgumentException(
            "WeightQuantizer."
                + weightQuantizer
                + " takes no gain: choose TANH, or leave the gain out");
      }
    }
  }
}
