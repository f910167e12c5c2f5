package org.dl4jebs.layers;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.stream.IntStream;
import org.deeplearning4j.nn.api.ParamInitializer;
import org.deeplearning4j.nn.conf.GradientNormalization;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.samediff.SDLayerParams;
import org.deeplearning4j.nn.conf.layers.samediff.SameDiffLayer;
import org.deeplearning4j.nn.conf.memory.LayerMemoryReport;
import org.deeplearning4j.nn.conf.memory.MemoryReport;
import org.deeplearning4j.optimize.api.TrainingListener;
import org.dl4jebs.layers.internal.network.Instantiation;
import org.dl4jebs.layers.internal.quantizer.ActivationGrid;
import org.dl4jebs.layers.internal.quantizer.Candidates;
import org.dl4jebs.layers.internal.quantizer.Params;
import org.dl4jebs.layers.internal.runtime.Computation;
import org.dl4jebs.layers.internal.runtime.QuantizedRuntime;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.learning.config.IUpdater;
import org.nd4j.linalg.learning.config.NoOp;
import org.nd4j.linalg.learning.regularization.Regularization;
import org.nd4j.shade.jackson.annotation.JsonAutoDetect;
import org.nd4j.shade.jackson.annotation.JsonAutoDetect.Visibility;
import org.nd4j.shade.jackson.annotation.JsonIgnoreProperties;
import org.nd4j.shade.jackson.annotation.JsonInclude;

/**
 * What every quantized layer has: the quantizer of their input.
 *
 * <p>At {@code K} bits, {@code x} becomes {@code clip * round(T * clamp(x / clip)) / T}, rounding
 * half up. Unsigned, the clamp is to [0, 1] and {@code T = 2^K - 1}. Signed, it is to [-1, 1] and
 * {@code T = 2^(K-1) - 1}; one signed bit acts as one unsigned bit. With a zero point {@code z},
 * {@code T = 2^K - 1 - z} and the clamp is to [-z / T, 1]. While searching, the layer adds up its
 * candidates' results in the proportions {@code softmax(strengths)}.
 *
 * <p>The gradient passes straight through the rounding and stops outside the clip, which is itself
 * learned. Ordinary training never moves the strengths and reports their gradient as zero: only a
 * search listener's own steps compute it.
 */
@JsonAutoDetect(
    fieldVisibility = Visibility.ANY,
    getterVisibility = Visibility.NONE,
    isGetterVisibility = Visibility.NONE,
    setterVisibility = Visibility.NONE)
@JsonIgnoreProperties({"layerParams", "weightInit", "paramWeightInit"})
public abstract class QuantizedLayer extends SameDiffLayer {
  private static final long serialVersionUID = 1;

  /** Version 2 adds zero points, and all that comes with {@link WeightQuantizer#LEARNED}. */
  private static final int FORMAT_VERSION = 2;

  private int formatVersion = 1;
  private int[] activationCandidates = Candidates.defaults();
  // Zero while searching.
  private int fixedWeightBits;
  private int fixedActivationBits;
  private boolean signedInput;

  // By bitwidth.
  @JsonInclude(JsonInclude.Include.NON_NULL)
  private int @Nullable [] zeroPoints;

  private double initialClip;
  private double gumbelTemperature;
  private TrainingPath trainingPath = TrainingPath.AUTO;

  QuantizedLayer() {}

  QuantizedLayer(Builder<?> builder) {
    super(builder);
    activationCandidates = builder.activationCandidates;
    signedInput = builder.signedInput;
    if (builder.zeroPoints != null) {
      setZeroPoints(builder.zeroPoints);
    }
    initialClip = builder.initialClip;
    gumbelTemperature = builder.gumbelTemperature;
    trainingPath = builder.trainingPath;
    gradientNormalization = builder.gradientNormalization;
    gradientNormalizationThreshold = builder.gradientNormalizationThreshold;
    if (builder.bits != null) {
      fixedWeightBits = builder.bits.weightBits();
      fixedActivationBits = builder.bits.activationBits();
    }
  }

  /** The bitwidths, or nothing while they are being searched. */
  public Optional<Bits> fixedBits() {
    return fixedActivationBits == 0
        ? Optional.empty()
        : Optional.of(Bits.of(fixedWeightBits, fixedActivationBits));
  }

  /** Throws unless this kind of layer can run at these bitwidths. */
  abstract void checkFits(Bits bits);

  abstract Computation computation();

  /** The strengths stay among the parameters, unused, so that no array has to move. */
  void fix(Bits bits) {
    fixedWeightBits = bits.weightBits();
    fixedActivationBits = bits.activationBits();
  }

  public int[] getActivationCandidates() {
    return activationCandidates.clone();
  }

  final double initialClip() {
    return initialClip;
  }

  final void setInitialClip(double clip) {
    initialClip = clip;
  }

  public boolean isSignedInput() {
    return signedInput;
  }

  /** The number of negative levels at a bitwidth; nothing if the grid is unsigned or symmetric. */
  public OptionalInt getZeroPoint(int bits) {
    return zeroPoints == null ? OptionalInt.empty() : OptionalInt.of(zeroPoints[bits - 1]);
  }

  final void setZeroPoints(int[] byBitwidth) {
    zeroPoints = byBitwidth;
    signedInput = true;
    needsVersionTwo();
  }

  /** Makes earlier releases refuse the layer, which they would misread. */
  final void needsVersionTwo() {
    formatVersion = FORMAT_VERSION;
  }

  /** Takes the other layer's zero points. */
  void calibrateLike(QuantizedLayer other) {
    if (other.zeroPoints != null) {
      setZeroPoints(other.zeroPoints);
    }
  }

  public TrainingPath getTrainingPath() {
    return trainingPath;
  }

  /** Takes effect at the next pass. */
  public void setTrainingPath(TrainingPath trainingPath) {
    this.trainingPath = requireNonNull(trainingPath);
  }

  /** The temperature of Gumbel-softmax mixing, or 0 for plain softmax. */
  public double getGumbelTemperature() {
    return gumbelTemperature;
  }

  /**
   * Takes effect at the next training pass; evaluation always mixes by plain softmax.
   *
   * @throws IllegalArgumentException if it is negative or not finite
   */
  public void setGumbelTemperature(double temperature) {
    gumbelTemperature = checkTemperature(temperature);
  }

  private static double checkTemperature(double temperature) {
    if (!Double.isFinite(temperature) || temperature < 0) {
      throw new IllegalArgumentException(
          "The Gumbel temperature must be positive, or 0 for plain softmax, not " + temperature);
    }
    return temperature;
  }

  @Override
  public void defineParameters(SDLayerParams params) {
    params.addWeightParam(Params.CLIP, 1);
    params.addWeightParam(Params.ACTIVATION_STRENGTHS, activationCandidates.length);
  }

  @Override
  public void initializeParameters(Map<String, INDArray> params) {
    params.forEach((name, values) -> values.assign(name.equals(Params.CLIP) ? initialClip : 0));
  }

  /** Never cached: DL4J asks before the input size is known, and copies caches into clones. */
  @Override
  public SDLayerParams getLayerParams() {
    SDLayerParams params = new SDLayerParams();
    defineParameters(params);
    return params;
  }

  @Override
  public ParamInitializer initializer() {
    return new QuantizedParamInitializer();
  }

  @Override
  public IUpdater getUpdaterByParam(String name) {
    if (Params.isStrengths(name)) {
      // NoOp subtracts the raw gradient, which is zero in every step that reaches the updater.
      return new NoOp();
    }
    return name.equals(Params.BIAS) && biasUpdater != null ? biasUpdater : updater;
  }

  @Override
  public List<Regularization> getRegularizationByParam(String name) {
    List<Regularization> chosen = name.equals(Params.BIAS) ? regularizationBias : regularization;
    return chosen == null || Params.isStrengths(name) || name.equals(Params.LOG_SCALES)
        ? List.of()
        : chosen;
  }

  @Override
  public void applyGlobalConfigToLayer(NeuralNetConfiguration.Builder global) {
    unshareTrainingSettings();
  }

  /** DL4J changes these objects in place, so each layer needs its own. */
  private void unshareTrainingSettings() {
    if (updater != null) {
      updater = updater.clone();
    }
    if (biasUpdater != null) {
      biasUpdater = biasUpdater.clone();
    }
    if (iDropout != null) {
      iDropout = iDropout.clone();
    }
    regularization = new ArrayList<>(getRegularizationByParam(Params.CLIP));
    regularizationBias =
        new ArrayList<>(regularizationBias == null ? List.of() : regularizationBias);
  }

  @Override
  public org.deeplearning4j.nn.api.Layer instantiate(
      NeuralNetConfiguration conf,
      @Nullable Collection<TrainingListener> listeners,
      int layerIndex,
      INDArray paramsView,
      boolean initializeParams,
      DataType dataType) {
    if (formatVersion > FORMAT_VERSION) {
      throw new IllegalArgumentException(
          "Layer '"
              + layerName
              + "' was saved in format "
              + formatVersion
              + " by a newer dl4j-ebs: upgrade to open it");
    }
    return Instantiation.wire(
        new QuantizedRuntime(conf, dataType, QuantizedLayer::computation),
        listeners,
        layerIndex,
        paramsView,
        initializeParams);
  }

  @Override
  public LayerMemoryReport getMemoryReport(InputType inputType) {
    long params = initializer().numParams(this);
    return new LayerMemoryReport.Builder(
            layerName, getClass(), inputType, getOutputType(-1, inputType))
        .standardMemory(params, updater == null ? 0 : updater.stateSize(params))
        .workingMemory(params, 0, 2 * params, 0)
        .cacheMemory(MemoryReport.CACHE_MODE_ALL_ZEROS, MemoryReport.CACHE_MODE_ALL_ZEROS)
        .build();
  }

  @Override
  public QuantizedLayer clone() {
    QuantizedLayer copy = (QuantizedLayer) super.clone();
    copy.unshareTrainingSettings();
    return copy;
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof QuantizedLayer && toString().equals(other.toString());
  }

  @Override
  public int hashCode() {
    return Objects.hashCode(layerName);
  }

  /** The layer as JSON, which holds all of its settings. */
  @Override
  public String toString() {
    return NeuralNetConfiguration.mapper().valueToTree(this).toString();
  }

  /** The settings of the input quantizer. */
  public abstract static class Builder<T extends Builder<T>> extends SameDiffLayer.Builder<T> {
    private int[] activationCandidates = Candidates.defaults();
    private @Nullable Bits bits;
    private boolean signedInput;
    private int @Nullable [] zeroPoints;
    private double initialClip = 6;
    private double gumbelTemperature;
    private TrainingPath trainingPath = TrainingPath.AUTO;
    private @Nullable GradientNormalization gradientNormalization;
    private double gradientNormalizationThreshold = Double.NaN;

    Builder() {}

    abstract T self();

    T fixed(Bits bits) {
      this.bits = bits;
      return self();
    }

    /**
     * The bitwidths to choose from for the input: any of 1 to 8. The default is 1 to 5.
     *
     * @throws IllegalArgumentException unless they are different numbers from 1 to 8
     */
    public T activationCandidateBits(int... bits) {
      activationCandidates = Candidates.checked(bits);
      return self();
    }

    /** Keeps negative inputs, which are otherwise clipped to zero. Not needed after a ReLU. */
    public T signedInput(boolean signed) {
      signedInput = signed;
      return self();
    }

    /**
     * Keeps negative inputs, and gives them this share of the levels: a tenth, say, after a leaky
     * ReLU or a swish. Unlike {@link #signedInput}, it leaves no code unused.
     *
     * @throws IllegalArgumentException unless the share is from 0 to 1
     */
    public T negativeShare(double share) {
      if (Double.isNaN(share) || share < 0 || share > 1) {
        throw new IllegalArgumentException("The negative share must be from 0 to 1, not " + share);
      }
      zeroPoints =
          IntStream.rangeClosed(1, ActivationGrid.MAX_BITS)
              .map(
                  width -> (int) Math.min((1 << width) - 2, Math.round(share * ((1 << width) - 1))))
              .toArray();
      return self();
    }

    /**
     * The value the learned clip starts from. The default is the paper's 6.
     *
     * @throws IllegalArgumentException unless it is positive
     */
    public T clip(double clip) {
      if (!Double.isFinite(clip) || clip <= 0) {
        throw new IllegalArgumentException("The clip must be a positive number, not " + clip);
      }
      initialClip = clip;
      return self();
    }

    /**
     * Mixes the candidates by Gumbel-softmax at this temperature while training.
     *
     * @throws IllegalArgumentException if it is negative or not finite
     */
    public T gumbelSoftmax(double temperature) {
      gumbelTemperature = checkTemperature(temperature);
      return self();
    }

    public T trainingPath(TrainingPath path) {
      trainingPath = requireNonNull(path);
      return self();
    }

    public T gradientNormalization(GradientNormalization normalization) {
      gradientNormalization = normalization;
      return self();
    }

    public T gradientNormalizationThreshold(double threshold) {
      gradientNormalizationThreshold = threshold;
      return self();
    }

    // DL4J's versions of these four return a raw builder, which would end a chain of calls.

    @Override
    public T weightDecay(double coefficient) {
      return weightDecay(coefficient, true);
    }

    @Override
    public T weightDecay(double coefficient, boolean applyLearningRate) {
      super.weightDecay(coefficient, applyLearningRate);
      return self();
    }

    @Override
    public T weightDecayBias(double coefficient) {
      return weightDecayBias(coefficient, true);
    }

    @Override
    public T weightDecayBias(double coefficient, boolean applyLearningRate) {
      super.weightDecayBias(coefficient, applyLearningRate);
      return self();
    }
  }
}
