package org.dl4jebs.importer.internal.operations;

import java.util.List;
import org.nd4j.linalg.activations.IActivation;

/** A function of each value alone. A softmax is over the channels of each pixel. */
public final class Activation extends Operation {
  public final IActivation function;

  public Activation(String name, Operation x, IActivation function) {
    super(name, List.of(x), x.shape);
    this.function = function;
  }
}
