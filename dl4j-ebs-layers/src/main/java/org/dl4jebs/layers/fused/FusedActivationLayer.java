package org.dl4jebs.layers.fused;

import java.util.Collection;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.layers.ActivationLayer;
import org.deeplearning4j.optimize.api.TrainingListener;
import org.dl4jebs.layers.internal.cpu.FusedPath;
import org.dl4jebs.layers.internal.cpu.loops.FusedActivation;
import org.dl4jebs.layers.internal.network.Instantiation;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;

/** A rectifier, sigmoid, swish or GELU in one pass on the CPU, and as the stock layer elsewhere. */
public final class FusedActivationLayer extends ActivationLayer {
  private static final long serialVersionUID = 1;

  private FusedActivationLayer() {}

  @Override
  public org.deeplearning4j.nn.api.Layer instantiate(
      NeuralNetConfiguration conf,
      @Nullable Collection<TrainingListener> listeners,
      int layerIndex,
      @Nullable INDArray paramsView,
      boolean initializeParams,
      DataType dataType) {
    FusedActivation function =
        FusedPath.supports(dataType) ? FusedActivation.of(getActivationFn()) : null;
    if (function == null) {
      return super.instantiate(conf, listeners, layerIndex, paramsView, initializeParams, dataType);
    }
    return Instantiation.wire(
        new ActivationRuntime(conf, dataType, function),
        listeners,
        layerIndex,
        paramsView,
        initializeParams);
  }
}
