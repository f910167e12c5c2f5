package org.dl4jebs.layers.internal.runtime;

import java.util.Map;
import org.dl4jebs.layers.QuantizedLayer;
import org.dl4jebs.layers.internal.quantizer.QuantizerGraph;
import org.nd4j.autodiff.samediff.SDVariable;
import org.nd4j.linalg.api.ndarray.INDArray;

/** Quantizes the input, and does nothing else. */
public final class ActivationComputation extends Computation {
  private final QuantizedLayer layer;

  public ActivationComputation(QuantizedLayer layer) {
    this.layer = layer;
  }

  @Override
  public SDVariable define(QuantizerGraph graph, SDVariable input) {
    return graph.quantizeInput(input);
  }

  @Override
  Pass fusedPass(Map<String, INDArray> params) {
    return new FusedActivationPass(layer, params);
  }
}
