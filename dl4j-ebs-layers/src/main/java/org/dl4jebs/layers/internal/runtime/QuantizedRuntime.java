package org.dl4jebs.layers.internal.runtime;

import static java.util.Objects.requireNonNull;

import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.SplittableRandom;
import java.util.function.Function;
import org.deeplearning4j.nn.api.MaskState;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.gradient.DefaultGradient;
import org.deeplearning4j.nn.gradient.Gradient;
import org.deeplearning4j.nn.layers.AbstractLayer;
import org.deeplearning4j.nn.workspace.ArrayType;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.dl4jebs.layers.QuantizedLayer;
import org.dl4jebs.layers.QuantizedWeightLayer;
import org.dl4jebs.layers.TrainingPath;
import org.dl4jebs.layers.internal.arrays.OpenMp;
import org.dl4jebs.layers.internal.arrays.Tensors;
import org.dl4jebs.layers.internal.cpu.FusedPath;
import org.dl4jebs.layers.internal.cpu.loops.Elementwise;
import org.dl4jebs.layers.internal.cpu.loops.FusedActivation;
import org.dl4jebs.layers.internal.network.NamedGradients;
import org.dl4jebs.layers.internal.network.NeededGradients;
import org.dl4jebs.layers.internal.quantizer.ActivationGrid;
import org.dl4jebs.layers.internal.quantizer.Noise;
import org.dl4jebs.layers.internal.quantizer.Params;
import org.jspecify.annotations.Nullable;
import org.nd4j.common.primitives.Pair;
import org.nd4j.common.util.OneTimeLogger;
import org.nd4j.linalg.activations.IActivation;
import org.nd4j.linalg.activations.impl.ActivationIdentity;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.memory.MemoryWorkspace;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.learning.config.IUpdater;
import org.nd4j.linalg.learning.regularization.Regularization;
import org.nd4j.linalg.ops.transforms.Transforms;
import org.slf4j.LoggerFactory;

/**
 * The DL4J layer behind every {@link QuantizedLayer}. It holds the parameters and does what DL4J's
 * own SameDiff runtime leaves out (dropout, any activation function, the regularization score); a
 * {@link Pass} does the arithmetic.
 */
@SuppressWarnings("serial") // DL4J saves configurations and parameters, never runtime layers.
public final class QuantizedRuntime extends AbstractLayer<QuantizedLayer>
    implements NeededGradients.Receiver, NamedGradients {
  private final Function<QuantizedLayer, Computation> computationOf;
  private final Map<String, INDArray> params = new LinkedHashMap<>();
  private final Map<String, INDArray> gradients = new LinkedHashMap<>();
  private @Nullable INDArray paramsView;
  private @Nullable INDArray gradientsView;
  private @Nullable Pass pass;
  private List<Object> passBuiltFor = List.of();
  private NeededGradients needed = NeededGradients.WEIGHTS;
  private Noise noise = Noise.NONE;
  private @Nullable INDArray preActivation;

  public QuantizedRuntime(
      NeuralNetConfiguration conf,
      DataType dataType,
      Function<QuantizedLayer, Computation> computationOf) {
    super(conf, dataType);
    this.computationOf = computationOf;
  }

  @Override
  public void need(NeededGradients needed) {
    this.needed = needed;
  }

  @Override
  public INDArray activate(boolean training, LayerWorkspaceMgr memory) {
    assertInputSet(false);
    applyDropOutIfNecessary(training, memory);
    double temperature = layerConf().getGumbelTemperature();
    return activate(
        training && temperature > 0 ? Noise.gumbel(temperature, stepSeed()) : Noise.NONE,
        training,
        memory);
  }

  INDArray activate(Noise noise, boolean training, LayerWorkspaceMgr memory) {
    this.noise = noise;
    INDArray z = pass().forward(input.castTo(dataType), noise, training, memory);
    IActivation function = activationFunction();
    FusedActivation fused = isFused() ? FusedActivation.of(function) : null;
    boolean kept = training && !(function instanceof ActivationIdentity);
    if (fused != null) {
      preActivation = kept ? Elementwise.copy(z, memory, ArrayType.INPUT) : null;
      return fused.applyInPlace(z);
    }
    preActivation = kept ? memory.dup(ArrayType.INPUT, z) : null;
    return memory.leverageTo(ArrayType.ACTIVATIONS, function.getActivation(z, training));
  }

  /** No generator to save: a resumed run draws the noise that an unbroken one would. */
  private long stepSeed() {
    long seed = conf.getSeed();
    for (long part :
        new long[] {
          Objects.hashCode(layerConf().getLayerName()), iterationCount, needed.weights() ? 0 : 1
        }) {
      seed = new SplittableRandom(seed).nextLong() + part;
    }
    return new SplittableRandom(seed).nextLong();
  }

  @Override
  public Pair<Gradient, INDArray> backpropGradient(INDArray epsilon, LayerWorkspaceMgr memory) {
    assertInputSet(true);
    INDArray x = input.castTo(dataType);
    INDArray delta = epsilon.castTo(dataType);
    IActivation function = activationFunction();
    if (!(function instanceof ActivationIdentity)) {
      // With external errors, the forward pass has closed its workspaces by now.
      INDArray z =
          preActivation != null && Tensors.isLive(preActivation)
              ? preActivation
              : pass().forward(x, noise, true, memory);
      FusedActivation fused = isFused() ? FusedActivation.of(function) : null;
      delta =
          fused == null ? function.backprop(z, delta).getFirst() : fused.backwardInPlace(z, delta);
      preActivation = null;
    }
    Tensors.zero(requireNonNull(gradientsView));
    INDArray inputGradient = pass().backward(x, delta, noise, needed, gradients, memory);
    needed = NeededGradients.WEIGHTS;
    Gradient gradient = new DefaultGradient();
    gradients.forEach((name, values) -> gradient.setGradientFor(name, values, 'c'));
    return new Pair<>(
        gradient, dropoutApplied ? backpropDropOutIfPresent(inputGradient) : inputGradient);
  }

  @Override
  public Pair<INDArray, MaskState> feedForwardMaskArray(
      @Nullable INDArray mask, MaskState state, int batchSize) {
    return new Pair<>(
        mask == null ? null : computationOf.apply(layerConf()).maskAfter(mask), state);
  }

  private IActivation activationFunction() {
    return layerConf() instanceof QuantizedWeightLayer
        ? ((QuantizedWeightLayer) layerConf()).getActivationFn()
        : new ActivationIdentity();
  }

  /** Whether the next pass takes the fused path. */
  public boolean isFused() {
    return layerConf().getTrainingPath() == TrainingPath.AUTO && FusedPath.supports(dataType);
  }

  @SuppressWarnings("try")
  private Pass pass() {
    boolean fused = isFused();
    List<Object> builtFor = List.of(fused, layerConf().fixedBits());
    if (pass == null || !builtFor.equals(passBuiltFor)) {
      try (MemoryWorkspace outside = Nd4j.getWorkspaceManager().scopeOutOfWorkspaces()) {
        Computation computation = computationOf.apply(layerConf());
        pass =
            fused
                ? computation.fusedPass(params)
                : new ArrayPass(layerConf(), computation, params, dataType);
      }
      passBuiltFor = builtFor;
    }
    return pass;
  }

  @Override
  public void applyConstraints(int iteration, int epoch) {
    super.applyConstraints(iteration, epoch);
    Transforms.max(getParam(Params.CLIP), ActivationGrid.MIN_CLIP, false);
    // The one call that a layer gets at the end of every step.
    NativeGarbage.collectIfDue();
    IUpdater updater = layerConf().getUpdaterByParam(Params.CLIP);
    // The iteration has been counted already. A schedule may begin or end at zero, but not stay
    // there.
    if (updater.hasLearningRate()
        && updater.getLearningRate(Math.max(0, iteration - 1), epoch) == 0
        && updater.getLearningRate(iteration, epoch + 1) == 0) {
      OneTimeLogger.warn(
          LoggerFactory.getLogger(QuantizedRuntime.class),
          "The learning rate is zero, so training changes nothing. A converted network goes on with"
              + " its original's schedule: call Ebs.setLearningRate or Ebs.setUpdater");
    }
  }

  @Override
  public double calcRegularizationScore(boolean backpropParamsOnly) {
    double score = 0;
    for (Map.Entry<String, INDArray> param : params.entrySet()) {
      for (Regularization term : layerConf().getRegularizationByParam(param.getKey())) {
        score += term.score(param.getValue(), iterationCount, epochCount);
      }
    }
    return score;
  }

  @Override
  public void clear() {
    super.clear();
    OpenMp.cleared();
    preActivation = null;
  }

  @Override
  public INDArray params() {
    return requireNonNull(paramsView);
  }

  @Override
  public long numParams() {
    return params().length();
  }

  @Override
  public INDArray getParam(String name) {
    INDArray values = params.get(name);
    if (values == null) {
      throw new IllegalArgumentException(
          "There is no parameter '" + name + "' " + layerId() + "; it has " + params.keySet());
    }
    return values;
  }

  @Override
  public void setParam(String name, INDArray values) {
    INDArray target = getParam(name);
    target.assign(values.reshape('c', target.shape()));
  }

  @Override
  public void setParams(INDArray values) {
    params().assign(values.reshape(params().shape()));
  }

  @Override
  public void setParamsViewArray(INDArray view) {
    paramsView = view;
  }

  @Override
  public Map<String, INDArray> paramTable(boolean backpropParamsOnly) {
    return Collections.unmodifiableMap(params);
  }

  /**
   * The first table holds the views of the network's parameters; later ones are copied into them.
   */
  @Override
  public void setParamTable(Map<String, INDArray> table) {
    if (params.isEmpty()) {
      params.putAll(table);
    } else {
      table.forEach(this::setParam);
    }
  }

  @Override
  public @Nullable INDArray getGradientsViewArray() {
    return gradientsView;
  }

  @Override
  public void setBackpropGradientsViewArray(INDArray view) {
    gradientsView = view;
    gradients.putAll(layerConf().initializer().getGradientsFromFlattened(conf, view));
  }

  @Override
  public INDArray gradientOf(String name) {
    return requireNonNull(gradients.get(name), name);
  }

  @Override
  public boolean isPretrainLayer() {
    return false;
  }

  @Override
  public void clearNoiseWeightParams() {}

  // AbstractLayer compares mutable state, inputs included.

  @Override
  public boolean equals(@Nullable Object other) {
    return this == other;
  }

  @Override
  public int hashCode() {
    return System.identityHashCode(this);
  }
}
