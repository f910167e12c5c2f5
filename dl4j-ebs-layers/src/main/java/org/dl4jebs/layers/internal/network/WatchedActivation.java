package org.dl4jebs.layers.internal.network;

import java.util.function.Consumer;
import org.dl4jebs.layers.internal.arrays.Tensors;
import org.dl4jebs.layers.internal.cpu.FusedPath;
import org.dl4jebs.layers.internal.cpu.loops.FusedActivation;
import org.nd4j.common.primitives.Pair;
import org.nd4j.linalg.activations.BaseActivationFunction;
import org.nd4j.linalg.activations.IActivation;
import org.nd4j.linalg.api.ndarray.INDArray;

/** Shows what goes into an activation function, and then applies it. */
@SuppressWarnings("serial") // It is never saved.
public final class WatchedActivation extends BaseActivationFunction {
  private final IActivation function;
  private final Consumer<INDArray> watcher;

  public WatchedActivation(IActivation function, Consumer<INDArray> watcher) {
    this.function = function;
    this.watcher = watcher;
  }

  @Override
  public INDArray getActivation(INDArray input, boolean training) {
    watcher.accept(input);
    FusedActivation fused =
        FusedPath.supports(input.dataType()) && Tensors.isDense(input)
            ? FusedActivation.of(function)
            : null;
    return fused == null ? function.getActivation(input, training) : fused.applyInPlace(input);
  }

  @Override
  public Pair<INDArray, INDArray> backprop(INDArray input, INDArray outputGradient) {
    return function.backprop(input, outputGradient);
  }
}
