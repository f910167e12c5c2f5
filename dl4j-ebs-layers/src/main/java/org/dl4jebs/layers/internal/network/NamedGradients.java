package org.dl4jebs.layers.internal.network;

import org.nd4j.linalg.api.ndarray.INDArray;

/** A runtime layer that shows its gradients between the backward pass and the update. */
public interface NamedGradients {
  /** The named parameter's part of the network's gradient. */
  INDArray gradientOf(String name);
}
