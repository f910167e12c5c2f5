package org.dl4jebs.layers.fused;

import static java.util.Objects.requireNonNull;

import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.layers.FeedForwardLayer;
import org.deeplearning4j.nn.gradient.DefaultGradient;
import org.deeplearning4j.nn.gradient.Gradient;
import org.deeplearning4j.nn.layers.BaseLayer;
import org.deeplearning4j.nn.workspace.ArrayType;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.dl4jebs.layers.internal.arrays.OpenMp;
import org.dl4jebs.layers.internal.arrays.Tensors;
import org.dl4jebs.layers.internal.cpu.loops.FusedActivation;
import org.dl4jebs.layers.internal.cpu.products.WeightProduct;
import org.dl4jebs.layers.internal.cpu.threads.Addresses;
import org.dl4jebs.layers.internal.network.NeededGradients;
import org.dl4jebs.layers.internal.quantizer.Params;
import org.jspecify.annotations.Nullable;
import org.nd4j.common.primitives.Pair;
import org.nd4j.linalg.activations.IActivation;
import org.nd4j.linalg.activations.impl.ActivationIdentity;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;

/**
 * What the float layers with weights share: dropout, the activation function and skipped gradients.
 */
@SuppressWarnings("serial") // DL4J saves configurations and parameters, never runtime layers.
abstract class WeightLayerRuntime<C extends FeedForwardLayer> extends BaseLayer<C>
    implements NeededGradients.Receiver {
  private NeededGradients needed = NeededGradients.WEIGHTS;

  WeightLayerRuntime(NeuralNetConfiguration conf, DataType dataType) {
    super(conf, dataType);
  }

  /** The output before the activation function. */
  abstract INDArray multiply(LayerWorkspaceMgr memory);

  /** Writes the parameters' gradients and, if given an array for it, the input's. */
  abstract void backpropagate(
      INDArray delta, @Nullable INDArray inputGradient, LayerWorkspaceMgr memory);

  final float @Nullable [] bias() {
    return params.containsKey(Params.BIAS) ? Tensors.toFloats(getParam(Params.BIAS)) : null;
  }

  final INDArray gradientOf(String name) {
    return requireNonNull(gradientViews.get(name));
  }

  final void writeBiasGradient(WeightProduct product, INDArray delta) {
    if (params.containsKey(Params.BIAS)) {
      Addresses.put(gradientOf(Params.BIAS), product.biasGradient(delta));
    }
  }

  @Override
  public void need(NeededGradients needed) {
    this.needed = needed;
  }

  @Override
  public INDArray activate(boolean training, LayerWorkspaceMgr memory) {
    assertInputSet(false);
    applyDropOutIfNecessary(training, memory);
    INDArray z = multiply(memory);
    IActivation function = layerConf().getActivationFn();
    FusedActivation fused = FusedActivation.of(function);
    return fused == null ? function.getActivation(z, training) : fused.applyInPlace(z);
  }

  @Override
  public Pair<Gradient, INDArray> backpropGradient(INDArray epsilon, LayerWorkspaceMgr memory) {
    assertInputSet(true);
    NeededGradients now = needed;
    needed = NeededGradients.WEIGHTS;
    Gradient gradient = new DefaultGradient();
    gradientViews.forEach((name, view) -> gradient.setGradientFor(name, view, view.ordering()));
    INDArray inputGradient = Addresses.allocate(memory, ArrayType.ACTIVATION_GRAD, input.shape());
    if (!now.input()) {
      Tensors.zero(inputGradient);
    }
    if (now == NeededGradients.STRENGTHS_WITHOUT_INPUT) {
      return new Pair<>(gradient, inputGradient);
    }
    IActivation function = layerConf().getActivationFn();
    INDArray delta = epsilon.castTo(dataType);
    if (!(function instanceof ActivationIdentity)) {
      FusedActivation fused = FusedActivation.of(function);
      INDArray z = multiply(memory);
      delta =
          fused == null ? function.backprop(z, delta).getFirst() : fused.backwardInPlace(z, delta);
    }
    backpropagate(delta, now.input() ? inputGradient : null, memory);
    return new Pair<>(
        gradient, dropoutApplied ? backpropDropOutIfPresent(inputGradient) : inputGradient);
  }

  @Override
  public boolean isPretrainLayer() {
    return false;
  }

  @Override
  public void clear() {
    super.clear();
    OpenMp.cleared();
  }
}
