package org.dl4jebs.layers.internal.runtime;

import static java.util.Objects.requireNonNull;

import java.util.Map;
import org.deeplearning4j.nn.gradient.Gradient;
import org.deeplearning4j.nn.workspace.ArrayType;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.dl4jebs.layers.Bits;
import org.dl4jebs.layers.QuantizedLayer;
import org.dl4jebs.layers.QuantizedWeightLayer;
import org.dl4jebs.layers.internal.network.NeededGradients;
import org.dl4jebs.layers.internal.quantizer.Noise;
import org.dl4jebs.layers.internal.quantizer.Params;
import org.jspecify.annotations.Nullable;
import org.nd4j.common.primitives.Pair;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.memory.MemoryWorkspace;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

/**
 * The SameDiff path, which runs on any backend: an {@link ArrayInput}, a {@link WeightGraph} and a
 * {@link StockProduct}. Nothing as large as a batch passes through a graph.
 */
final class ArrayPass implements Pass {
  private final QuantizedLayer layer;
  private final Computation computation;
  private final Map<String, INDArray> params;
  private final boolean isFloat;
  private final @Nullable WeightGraph weightGraph;

  ArrayPass(
      QuantizedLayer layer, Computation computation, Map<String, INDArray> params, DataType type) {
    this.layer = layer;
    this.computation = computation;
    this.params = params;
    isFloat = layer.fixedBits().filter(Bits::isFloat).isPresent();
    weightGraph =
        layer instanceof QuantizedWeightLayer && !isFloat
            ? new WeightGraph((QuantizedWeightLayer) layer, params, type)
            : null;
  }

  @Override
  public INDArray forward(INDArray input, Noise noise, boolean training, LayerWorkspaceMgr memory) {
    ArrayInput quantizer = quantizer(input, noise, memory, ArrayType.FF_WORKING_MEM);
    INDArray quantized = quantizer == null ? input : quantizer.quantize();
    return layer instanceof QuantizedWeightLayer
        ? product(noise).forward(quantized, memory)
        : memory.dup(ArrayType.ACTIVATIONS, quantized, 'c');
  }

  @Override
  public INDArray backward(
      INDArray input,
      INDArray outputGradient,
      Noise noise,
      NeededGradients needed,
      Map<String, INDArray> gradients,
      LayerWorkspaceMgr memory) {
    ArrayInput quantizer = quantizer(input, noise, memory, ArrayType.BP_WORKING_MEM);
    INDArray byQuantized = outputGradient;
    if (layer instanceof QuantizedWeightLayer) {
      StockProduct product = product(noise);
      Pair<Gradient, INDArray> found =
          product.backward(
              quantizer == null ? input : quantizer.quantize(), outputGradient, memory);
      writeGradients(product, found.getFirst(), noise, needed, gradients);
      byQuantized = found.getSecond();
    }
    INDArray inputGradient = memory.dup(ArrayType.ACTIVATION_GRAD, byQuantized, 'c');
    if (quantizer != null) {
      quantizer.backpropagate(inputGradient, needed, gradients);
    }
    return inputGradient;
  }

  private @Nullable ArrayInput quantizer(
      INDArray input, Noise noise, LayerWorkspaceMgr memory, ArrayType working) {
    computation.checkInput(input.shape());
    return isFloat
        ? null
        : new ArrayInput(
            layer,
            params,
            noise,
            input,
            () -> memory.createUninitialized(working, input.dataType(), input.shape(), 'c'));
  }

  @SuppressWarnings("try")
  private StockProduct product(Noise noise) {
    try (MemoryWorkspace outside = Nd4j.getWorkspaceManager().scopeOutOfWorkspaces()) {
      INDArray weights =
          weightGraph == null
              ? requireNonNull(params.get(Params.WEIGHTS))
              : weightGraph.quantize(noise);
      return new StockProduct((QuantizedWeightLayer) layer, weights, params.get(Params.BIAS));
    }
  }

  @SuppressWarnings("try")
  private void writeGradients(
      StockProduct product,
      Gradient stock,
      Noise noise,
      NeededGradients needed,
      Map<String, INDArray> gradients) {
    try (MemoryWorkspace outside = Nd4j.getWorkspaceManager().scopeOutOfWorkspaces()) {
      INDArray target = requireNonNull(gradients.get(Params.WEIGHTS));
      INDArray byWeights =
          product
              .outputsFirst(stock.getGradientFor(Params.WEIGHTS))
              .dup('c')
              .reshape('c', target.shape());
      if (weightGraph != null) {
        weightGraph.backpropagate(byWeights, noise, needed, gradients);
      } else if (needed.weights()) {
        target.assign(byWeights);
      }
      INDArray bias = gradients.get(Params.BIAS);
      if (bias != null && needed.weights()) {
        bias.assign(stock.getGradientFor(Params.BIAS).reshape(bias.shape()));
      }
    }
  }
}
