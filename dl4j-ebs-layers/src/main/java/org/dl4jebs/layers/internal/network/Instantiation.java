package org.dl4jebs.layers.internal.network;

import java.util.Collection;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.optimize.api.TrainingListener;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.ndarray.INDArray;

/** The steps that every DL4J layer configuration takes to set up its runtime layer. */
public final class Instantiation {
  private Instantiation() {}

  public static org.deeplearning4j.nn.api.Layer wire(
      org.deeplearning4j.nn.api.Layer runtime,
      @Nullable Collection<TrainingListener> listeners,
      int layerIndex,
      @Nullable INDArray paramsView,
      boolean initializeParams) {
    NeuralNetConfiguration conf = runtime.conf();
    runtime.setListeners(listeners);
    runtime.setIndex(layerIndex);
    runtime.setParamsViewArray(paramsView);
    runtime.setParamTable(conf.getLayer().initializer().init(conf, paramsView, initializeParams));
    return runtime;
  }
}
