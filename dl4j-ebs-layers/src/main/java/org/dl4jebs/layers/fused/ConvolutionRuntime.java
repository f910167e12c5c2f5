package org.dl4jebs.layers.fused;

import static java.util.Objects.requireNonNull;

import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.gradient.DefaultGradient;
import org.deeplearning4j.nn.gradient.Gradient;
import org.deeplearning4j.nn.layers.convolution.ConvolutionLayer;
import org.deeplearning4j.nn.workspace.ArrayType;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.dl4jebs.layers.internal.arrays.ConvolutionShape;
import org.dl4jebs.layers.internal.arrays.OpenMp;
import org.dl4jebs.layers.internal.arrays.Tensors;
import org.dl4jebs.layers.internal.cpu.Addresses;
import org.dl4jebs.layers.internal.cpu.Channels;
import org.dl4jebs.layers.internal.cpu.Convolver;
import org.dl4jebs.layers.internal.network.NeededGradients;
import org.dl4jebs.layers.internal.quantizer.Params;
import org.nd4j.common.primitives.Pair;
import org.nd4j.linalg.activations.IActivation;
import org.nd4j.linalg.activations.impl.ActivationIdentity;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;

/** A float convolution through {@link Convolver}. */
@SuppressWarnings("serial") // DL4J saves configurations and parameters, never runtime layers.
final class ConvolutionRuntime extends ConvolutionLayer implements NeededGradients.Receiver {
  private NeededGradients needed = NeededGradients.WEIGHTS;

  ConvolutionRuntime(NeuralNetConfiguration conf, DataType dataType) {
    super(conf, dataType);
    helper = null;
  }

  @Override
  public void need(NeededGradients needed) {
    this.needed = needed;
  }

  @Override
  protected Pair<INDArray, INDArray> preOutput(
      boolean training, boolean forBackprop, LayerWorkspaceMgr memory) {
    assertInputSet(false);
    float[] bias = hasBias() ? Tensors.toFloats(getParam(Params.BIAS)) : null;
    return new Pair<>(
        new Convolver(shape(), input, null)
            .forward(Addresses.address(getParam(Params.WEIGHTS)), null, bias, training, memory),
        null);
  }

  @Override
  public Pair<Gradient, INDArray> backpropGradient(INDArray epsilon, LayerWorkspaceMgr memory) {
    assertInputSet(true);
    NeededGradients now = needed;
    needed = NeededGradients.WEIGHTS;
    Gradient gradient = new DefaultGradient();
    gradientViews.forEach((name, view) -> gradient.setGradientFor(name, view, 'c'));
    INDArray inputGradient = Addresses.allocate(memory, ArrayType.ACTIVATION_GRAD, input.shape());
    if (!now.input()) {
      Addresses.zero(Addresses.address(inputGradient), inputGradient.length());
    }
    if (now == NeededGradients.STRENGTHS_WITHOUT_INPUT) {
      return new Pair<>(gradient, inputGradient);
    }
    IActivation function = layerConf().getActivationFn();
    INDArray delta = epsilon.castTo(dataType);
    if (!(function instanceof ActivationIdentity)) {
      delta = function.backprop(preOutput(true, true, memory).getFirst(), delta).getFirst();
    }
    ConvolutionShape shape = shape();
    new Convolver(shape, input, null)
        .backward(
            Addresses.address(getParam(Params.WEIGHTS)),
            delta,
            Addresses.address(requireNonNull(gradientViews.get(Params.WEIGHTS))),
            now.input() ? inputGradient : null);
    if (hasBias()) {
      Addresses.put(
          requireNonNull(gradientViews.get(Params.BIAS)),
          new Channels(delta.shape(), shape.channelsLast()).totals(delta));
    }
    return new Pair<>(
        gradient, dropoutApplied ? backpropDropOutIfPresent(inputGradient) : inputGradient);
  }

  @Override
  public void clear() {
    super.clear();
    OpenMp.cleared();
  }

  private ConvolutionShape shape() {
    return ConvolutionShape.check(layerConf(), input.shape());
  }
}
