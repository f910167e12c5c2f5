package org.dl4jebs.layers.internal.network;

import org.deeplearning4j.nn.gradient.DefaultGradient;
import org.deeplearning4j.nn.gradient.Gradient;
import org.nd4j.linalg.api.ndarray.INDArray;

/**
 * A gradient that lies in the network's own gradient array, and says so. DL4J's updater tells by
 * identity, which its own gradients lose in a reshape. It then takes them for foreign, and cuts new
 * views of every parameter in every step.
 */
final class OwnGradient extends DefaultGradient {
  private static final long serialVersionUID = 1;

  private final INDArray array;

  OwnGradient(Gradient gradient, INDArray array) {
    this.array = array;
    gradientForVariable().putAll(gradient.gradientForVariable());
  }

  @Override
  public INDArray gradient() {
    return array;
  }
}
