package org.dl4jebs.layers.internal.runtime;

import static java.util.Objects.requireNonNull;

import java.util.Map;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.FeedForwardLayer;
import org.deeplearning4j.nn.workspace.ArrayType;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.dl4jebs.layers.QuantizedWeightLayer;
import org.dl4jebs.layers.internal.arrays.ConvolutionShape;
import org.dl4jebs.layers.internal.arrays.Tensors;
import org.dl4jebs.layers.internal.cpu.loops.Factors;
import org.dl4jebs.layers.internal.cpu.loops.MixedQuantizer;
import org.dl4jebs.layers.internal.cpu.products.Convolver;
import org.dl4jebs.layers.internal.cpu.products.MatrixProduct;
import org.dl4jebs.layers.internal.cpu.products.TransposedProduct;
import org.dl4jebs.layers.internal.cpu.products.WeightProduct;
import org.dl4jebs.layers.internal.cpu.threads.Addresses;
import org.dl4jebs.layers.internal.cpu.threads.Scratch;
import org.dl4jebs.layers.internal.network.NeededGradients;
import org.dl4jebs.layers.internal.quantizer.InputScales;
import org.dl4jebs.layers.internal.quantizer.Noise;
import org.dl4jebs.layers.internal.quantizer.Params;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.memory.MemoryWorkspace;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

/** A layer with quantized weights on the CPU, with its backward pass written out. */
final class FusedWeightPass implements Pass {
  private final QuantizedWeightLayer layer;
  private final Map<String, INDArray> params;
  private final FeedForwardLayer stock;
  private final Scratch quantizedWeights = new Scratch();
  private final @Nullable Factors weightFactors;
  private final float[] inputScales;
  private @Nullable Factors inputFactors;
  private long positions;

  // From a training pass until its backward pass, while the buffer above holds their values.
  private @Nullable FusedWeights trainingWeights;

  FusedWeightPass(QuantizedWeightLayer layer, Map<String, INDArray> params) {
    this.layer = layer;
    this.params = params;
    stock = layer.asFloatLayer();
    inputScales = layer.getInputScales();
    weightFactors = inputScales.length == 0 ? null : new Factors(InputScales.weightFactors(layer));
  }

  @Override
  public INDArray forward(INDArray input, Noise noise, boolean training, LayerWorkspaceMgr memory) {
    float[] bias =
        layer.hasBias() ? Tensors.toFloats(requireNonNull(params.get(Params.BIAS))) : null;
    if (layer.isFloat()) {
      return plainProduct(input, null).forward(address(params), null, bias, memory);
    }
    // Integers add up exactly in any order, so a fixed layer gives the packed model's sums. A
    // rounding error here would flip a code in the next layer, and such flips multiply.
    boolean integers = !training && layer.fixedBits().isPresent();
    FusedInput fusedInput = new FusedInput(layer, params, noise);
    WeightProduct product = product(input, fusedInput.quantizer(integers));
    FusedWeights weights = quantizeWeights(noise, integers);
    trainingWeights = training ? weights : null;
    return product.forward(
        weightsAddress(), integers ? weights.integerScales(fusedInput.step()) : null, bias, memory);
  }

  @Override
  public INDArray backward(
      INDArray input,
      INDArray outputGradient,
      Noise noise,
      NeededGradients needed,
      Map<String, INDArray> gradients,
      LayerWorkspaceMgr memory) {
    // Needed even where nothing comes before this layer: the clip's gradient is made from it.
    INDArray inputGradient = Addresses.allocate(memory, ArrayType.ACTIVATION_GRAD, input.shape());
    WeightProduct product;
    if (layer.isFloat()) {
      product = plainProduct(input, null);
      product.backward(address(params), outputGradient, address(gradients), inputGradient);
      if (!needed.weights()) {
        Addresses.zero(address(gradients), layer.weightCount());
      }
    } else {
      FusedInput fusedInput = new FusedInput(layer, params, noise);
      product = product(input, fusedInput.quantizer(false));
      FusedWeights weights =
          trainingWeights != null ? trainingWeights : quantizeWeights(noise, false);
      trainingWeights = null;
      double[] sums =
          product.backward(weightsAddress(), outputGradient, address(gradients), inputGradient);
      fusedInput.writeGradient(sums, needed, gradients);
      weights.writeGradient(needed, gradients);
    }
    if (layer.hasBias() && needed.weights()) {
      Addresses.put(
          requireNonNull(gradients.get(Params.BIAS)), product.biasGradient(outputGradient));
    }
    return inputGradient;
  }

  private WeightProduct plainProduct(INDArray input, @Nullable MixedQuantizer quantizer) {
    if (stock instanceof ConvolutionLayer) {
      ConvolutionShape shape = ConvolutionShape.check((ConvolutionLayer) stock, input.shape());
      return shape.isTransposed()
          ? new TransposedProduct(shape, input, quantizer, true)
          : new Convolver(shape, input, quantizer);
    }
    Tensors.requireRows(stock.getLayerName(), stock.getNIn(), input.shape());
    return new MatrixProduct(input, stock.getNOut(), quantizer);
  }

  private WeightProduct product(INDArray input, MixedQuantizer quantizer) {
    WeightProduct product = plainProduct(input, quantizer);
    if (inputScales.length > 0) {
      if (inputFactors == null || positions != product.channelRun()) {
        positions = product.channelRun();
        inputFactors = Factors.ofChannels(inputScales, positions);
      }
      quantizer.scaleBy(inputFactors, 0);
    }
    return product;
  }

  @SuppressWarnings("try")
  private FusedWeights quantizeWeights(Noise noise, boolean integers) {
    // The tanh of the weights has to outlive the layer's working memory.
    try (MemoryWorkspace outside = Nd4j.getWorkspaceManager().scopeOutOfWorkspaces()) {
      FusedWeights weights = new FusedWeights(layer, params, noise, weightFactors);
      weights.quantize(weightsAddress(), integers);
      return weights;
    }
  }

  private static long address(Map<String, INDArray> arrays) {
    return Addresses.address(requireNonNull(arrays.get(Params.WEIGHTS)));
  }

  private long weightsAddress() {
    return quantizedWeights.floats(layer.weightCount());
  }
}
