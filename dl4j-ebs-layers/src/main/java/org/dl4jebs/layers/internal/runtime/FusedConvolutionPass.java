package org.dl4jebs.layers.internal.runtime;

import static java.util.Objects.requireNonNull;

import java.util.Map;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.workspace.ArrayType;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.dl4jebs.layers.EBSConv2D;
import org.dl4jebs.layers.internal.arrays.ConvolutionShape;
import org.dl4jebs.layers.internal.arrays.Tensors;
import org.dl4jebs.layers.internal.cpu.Addresses;
import org.dl4jebs.layers.internal.cpu.Channels;
import org.dl4jebs.layers.internal.cpu.Convolver;
import org.dl4jebs.layers.internal.cpu.Scratch;
import org.dl4jebs.layers.internal.network.NeededGradients;
import org.dl4jebs.layers.internal.quantizer.Noise;
import org.dl4jebs.layers.internal.quantizer.Params;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.memory.MemoryWorkspace;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

/** {@code EBSConv2D} on the CPU, with its backward pass written out. */
final class FusedConvolutionPass implements Pass {
  private final EBSConv2D layer;
  private final ConvolutionLayer geometry;
  private final Map<String, INDArray> params;
  private final Scratch quantizedWeights = new Scratch();
  // From a training pass until its backward pass, while the buffer above holds their values.
  private @Nullable FusedWeights trainingWeights;

  FusedConvolutionPass(EBSConv2D layer, Map<String, INDArray> params) {
    this.layer = layer;
    this.geometry = layer.asFloatLayer();
    this.params = params;
  }

  @Override
  public INDArray forward(INDArray input, Noise noise, boolean training, LayerWorkspaceMgr memory) {
    // Integers add up exactly in any order, so a fixed layer gives the packed model's sums. A
    // rounding error here would flip a code in the next layer, and such flips multiply.
    boolean integers = !training && layer.fixedBits().isPresent();
    ConvolutionShape shape = ConvolutionShape.check(geometry, input.shape());
    FusedInput fusedInput = new FusedInput(layer, params, noise);
    FusedWeights weights = quantizeWeights(noise, integers);
    trainingWeights = training ? weights : null;
    return new Convolver(shape, input, fusedInput.quantizer(integers))
        .forward(
            weightsAddress(),
            integers ? weights.integerScales(fusedInput.step()) : null,
            layer.hasBias() ? Tensors.toFloats(requireNonNull(params.get(Params.BIAS))) : null,
            training,
            memory);
  }

  @Override
  public INDArray backward(
      INDArray input,
      INDArray outputGradient,
      Noise noise,
      NeededGradients needed,
      Map<String, INDArray> gradients,
      LayerWorkspaceMgr memory) {
    ConvolutionShape shape = ConvolutionShape.check(geometry, input.shape());
    FusedInput fusedInput = new FusedInput(layer, params, noise);
    FusedWeights weights =
        trainingWeights != null ? trainingWeights : quantizeWeights(noise, false);
    trainingWeights = null;
    // Needed even where nothing comes before this layer: the clip's gradient is made from it.
    INDArray inputGradient = Addresses.allocate(memory, ArrayType.ACTIVATION_GRAD, input.shape());
    double[] sums =
        new Convolver(shape, input, fusedInput.quantizer(false))
            .backward(
                weightsAddress(),
                outputGradient,
                Addresses.address(requireNonNull(gradients.get(Params.WEIGHTS))),
                inputGradient);
    fusedInput.writeGradient(sums, needed, gradients);
    weights.writeGradient(needed, gradients);
    if (layer.hasBias() && needed.weights()) {
      Addresses.put(
          requireNonNull(gradients.get(Params.BIAS)),
          new Channels(outputGradient.shape(), shape.channelsLast()).totals(outputGradient));
    }
    return inputGradient;
  }

  @SuppressWarnings("try")
  private FusedWeights quantizeWeights(Noise noise, boolean integers) {
    // The tanh of the weights has to outlive the layer's working memory.
    try (MemoryWorkspace outside = Nd4j.getWorkspaceManager().scopeOutOfWorkspaces()) {
      FusedWeights weights = new FusedWeights(layer, params, noise);
      weights.quantize(weightsAddress(), integers);
      return weights;
    }
  }

  private long weightsAddress() {
    return quantizedWeights.floats(layer.weightCount());
  }
}
