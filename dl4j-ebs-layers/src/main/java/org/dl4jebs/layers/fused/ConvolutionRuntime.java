package org.dl4jebs.layers.fused;

import org.deeplearning4j.nn.api.MaskState;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.DepthwiseConvolution2D;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.dl4jebs.layers.internal.arrays.ConvolutionShape;
import org.dl4jebs.layers.internal.arrays.Tensors;
import org.dl4jebs.layers.internal.cpu.products.Convolver;
import org.dl4jebs.layers.internal.cpu.products.TransposedProduct;
import org.dl4jebs.layers.internal.cpu.products.WeightProduct;
import org.dl4jebs.layers.internal.cpu.threads.Addresses;
import org.dl4jebs.layers.internal.cpu.threads.Scratch;
import org.dl4jebs.layers.internal.network.WeightLayers;
import org.dl4jebs.layers.internal.quantizer.Params;
import org.jspecify.annotations.Nullable;
import org.nd4j.common.primitives.Pair;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;

/** A float convolution: plain, grouped, depthwise or transposed. */
@SuppressWarnings("serial") // DL4J saves configurations and parameters, never runtime layers.
class ConvolutionRuntime extends WeightLayerRuntime<ConvolutionLayer> {
  private final Scratch reordered = new Scratch();

  ConvolutionRuntime(NeuralNetConfiguration conf, DataType dataType) {
    super(conf, dataType);
  }

  /** The layer whose weights are {@code W}. */
  ConvolutionLayer geometry() {
    return layerConf();
  }

  final WeightProduct convolver() {
    ConvolutionShape shape = ConvolutionShape.check(geometry(), input.shape());
    return shape.isTransposed()
        ? new TransposedProduct(shape, input, null, false)
        : new Convolver(shape, input, null);
  }

  private boolean isPlain() {
    return !(geometry() instanceof DepthwiseConvolution2D);
  }

  /** The address of {@code W} in the order that the convolver takes. */
  final long weights() {
    INDArray stored = getParam(Params.WEIGHTS);
    if (isPlain()) {
      return Addresses.address(stored);
    }
    long address = reordered.floats(stored.length());
    Addresses.pointer(address)
        .put(WeightLayers.outputsFirst(layerConf(), Tensors.toFloats(stored)));
    return address;
  }

  /** Writes the gradient of {@code W}, and the input's if given an array for it. */
  final void convolveBack(INDArray delta, @Nullable INDArray inputGradient) {
    INDArray gradient = gradientOf(Params.WEIGHTS);
    convolver().backward(weights(), delta, Addresses.address(gradient), inputGradient);
    if (!isPlain()) {
      Addresses.put(gradient, WeightLayers.inOwnOrder(layerConf(), Tensors.toFloats(gradient)));
    }
  }

  @Override
  INDArray multiply(LayerWorkspaceMgr memory) {
    return convolver().forward(weights(), null, bias(), memory);
  }

  @Override
  void backpropagate(INDArray delta, @Nullable INDArray inputGradient, LayerWorkspaceMgr memory) {
    convolveBack(delta, inputGradient);
    writeBiasGradient(convolver(), delta);
  }

  @Override
  public Type type() {
    return Type.CONVOLUTIONAL;
  }

  @Override
  public Pair<INDArray, MaskState> feedForwardMaskArray(
      @Nullable INDArray mask, MaskState state, int batchSize) {
    return new Pair<>(mask == null ? null : ConvolutionShape.maskAfter(layerConf(), mask), state);
  }

  /** Convolutions lay out their parameters in C order, and the base class assumes otherwise. */
  @Override
  public void setParams(INDArray values) {
    setParams(values, 'c');
  }
}
