package org.dl4jebs.layers.fused;

import java.util.Collection;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.conf.layers.LayerValidation;
import org.deeplearning4j.optimize.api.TrainingListener;
import org.dl4jebs.layers.internal.cpu.FusedPath;
import org.dl4jebs.layers.internal.network.Instantiation;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;

/** Batch norm in two passes each way on the CPU, and as the stock layer elsewhere. */
public final class FusedBatchNormalization extends BatchNormalization {
  private static final long serialVersionUID = 1;

  private FusedBatchNormalization() {}

  @Override
  public org.deeplearning4j.nn.api.Layer instantiate(
      NeuralNetConfiguration conf,
      @Nullable Collection<TrainingListener> listeners,
      int layerIndex,
      @Nullable INDArray paramsView,
      boolean initializeParams,
      DataType dataType) {
    LayerValidation.assertNOutSet("BatchNormalization", getLayerName(), layerIndex, getNOut());
    return Instantiation.wire(
        FusedPath.supports(dataType) && !isLockGammaBeta()
            ? new BatchNormRuntime(conf, dataType)
            : new PortableBatchNormRuntime(conf, dataType),
        listeners,
        layerIndex,
        paramsView,
        initializeParams);
  }
}
