package org.dl4jebs.layers.internal.runtime;

import java.util.Map;
import org.dl4jebs.layers.internal.quantizer.QuantizerGraph;
import org.nd4j.autodiff.samediff.SDVariable;
import org.nd4j.linalg.api.ndarray.INDArray;

/** What one kind of quantized layer computes, up to its activation function, on each path. */
public abstract class Computation {
  Computation() {}

  /** The definition in SameDiff ops. */
  public abstract SDVariable define(QuantizerGraph graph, SDVariable input);

  /** The same on the CPU, with the backward pass written out. */
  abstract Pass fusedPass(Map<String, INDArray> params);

  /** The feature mask of the output, given the input's. */
  INDArray maskAfter(INDArray mask) {
    return mask;
  }

  /** Throws if the layer cannot take an input of this shape. */
  void checkInput(long[] shape) {}
}
