package org.dl4jebs.nn;

import org.jspecify.annotations.Nullable;
import org.nd4j.common.primitives.Pair;
import org.nd4j.linalg.activations.BaseActivationFunction;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.ops.transforms.Transforms;

/** An immutable activation function whose text names all its settings, and so identifies it. */
abstract class NamedActivation extends BaseActivationFunction {
  private static final long serialVersionUID = 1;

  /** The input's gradient. The input may be overwritten, as DL4J's own functions do. */
  abstract INDArray gradient(INDArray input, INDArray outputGradient);

  @Override
  public Pair<INDArray, INDArray> backprop(INDArray input, INDArray outputGradient) {
    assertShape(input, outputGradient);
    // Layers rely on the result being where the input is.
    return new Pair<>(input.assign(gradient(input, outputGradient)), null);
  }

  /** In place. */
  static INDArray clip(INDArray x, double min, double max) {
    return Transforms.min(Transforms.max(x, min, false), max, false);
  }

  /** 1 strictly between the bounds, and 0 elsewhere. */
  static INDArray between(INDArray x, double min, double max) {
    return x.gt(min).castTo(x.dataType()).muli(x.lt(max).castTo(x.dataType()));
  }

  @Override
  public abstract String toString();

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof NamedActivation && toString().equals(other.toString());
  }

  @Override
  public int hashCode() {
    return toString().hashCode();
  }
}
