package org.dl4jebs.layers.fused;

import java.util.Collection;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.layers.ZeroPaddingLayer;
import org.deeplearning4j.optimize.api.TrainingListener;
import org.dl4jebs.layers.internal.cpu.FusedPath;
import org.dl4jebs.layers.internal.network.Instantiation;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;

/** Zero padding in one pass on the CPU, and as the stock layer elsewhere. */
public final class FusedZeroPaddingLayer extends ZeroPaddingLayer {
  private static final long serialVersionUID = 1;

  private FusedZeroPaddingLayer() {
    super(0, 0);
  }

  @Override
  public org.deeplearning4j.nn.api.Layer instantiate(
      NeuralNetConfiguration conf,
      @Nullable Collection<TrainingListener> listeners,
      int layerIndex,
      @Nullable INDArray paramsView,
      boolean initializeParams,
      DataType dataType) {
    return FusedPath.supports(dataType)
        ? Instantiation.wire(
            new PaddingRuntime(conf, dataType), listeners, layerIndex, paramsView, initializeParams)
        : super.instantiate(conf, listeners, layerIndex, paramsView, initializeParams, dataType);
  }
}
