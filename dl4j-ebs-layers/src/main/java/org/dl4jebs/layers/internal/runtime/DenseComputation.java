package org.dl4jebs.layers.internal.runtime;

import java.util.Map;
import org.dl4jebs.layers.EBSDense;
import org.dl4jebs.layers.internal.arrays.Tensors;
import org.dl4jebs.layers.internal.quantizer.Params;
import org.dl4jebs.layers.internal.quantizer.QuantizerGraph;
import org.nd4j.autodiff.samediff.SDVariable;
import org.nd4j.linalg.api.ndarray.INDArray;

/** Multiplies the quantized input by the quantized weights. */
public final class DenseComputation extends Computation {
  private final EBSDense layer;

  public DenseComputation(EBSDense layer) {
    this.layer = layer;
  }

  @Override
  public SDVariable define(QuantizerGraph graph, SDVariable input) {
    SDVariable output = graph.quantizeInput(input).mmul(graph.quantizeWeights().permute(1, 0));
    return layer.hasBias()
        ? output.add(graph.param(Params.BIAS).reshape(1, layer.getNOut()))
        : output;
  }

  @Override
  Pass fusedPass(Map<String, INDArray> params) {
    return new FusedWeightPass(layer, params);
  }

  @Override
  void checkInput(long[] shape) {
    Tensors.requireRows(layer.getLayerName(), layer.getNIn(), shape);
  }
}
