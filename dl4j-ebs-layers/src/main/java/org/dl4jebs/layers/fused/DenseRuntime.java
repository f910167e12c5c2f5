package org.dl4jebs.layers.fused;

import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.dl4jebs.layers.internal.arrays.Tensors;
import org.dl4jebs.layers.internal.cpu.products.MatrixProduct;
import org.dl4jebs.layers.internal.cpu.threads.Addresses;
import org.dl4jebs.layers.internal.quantizer.Params;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;

/** A float dense layer through {@link MatrixProduct}. */
@SuppressWarnings("serial") // DL4J saves configurations and parameters, never runtime layers.
final class DenseRuntime extends WeightLayerRuntime<DenseLayer> {
  DenseRuntime(NeuralNetConfiguration conf, DataType dataType) {
    super(conf, dataType);
  }

  private MatrixProduct product() {
    Tensors.requireRows(layerConf().getLayerName(), layerConf().getNIn(), input.shape());
    return new MatrixProduct(input, layerConf().getNOut(), null);
  }

  /** DL4J keeps [nIn, nOut] in column order, which has the output channels first. */
  private static long address(INDArray weights) {
    return Addresses.address(weights.transpose());
  }

  @Override
  INDArray multiply(LayerWorkspaceMgr memory) {
    return product().forward(address(getParam(Params.WEIGHTS)), null, bias(), memory);
  }

  @Override
  public INDArray activate(boolean training, LayerWorkspaceMgr memory) {
    INDArray output = super.activate(training, memory);
    if (maskArray != null) {
      applyMask(output);
    }
    return output;
  }

  @Override
  void backpropagate(INDArray delta, @Nullable INDArray inputGradient, LayerWorkspaceMgr memory) {
    if (maskArray != null) {
      applyMask(delta);
    }
    MatrixProduct product = product();
    product.backward(
        address(getParam(Params.WEIGHTS)),
        delta,
        address(gradientOf(Params.WEIGHTS)),
        inputGradient);
    writeBiasGradient(product, delta);
  }
}
