package org.dl4jebs.layers.fused;

import java.util.Collection;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.optimize.api.TrainingListener;
import org.dl4jebs.layers.internal.cpu.FusedPath;
import org.dl4jebs.layers.internal.network.Instantiation;
import org.dl4jebs.nn.GroupedConvolution2D;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;

/** A grouped convolution on the fused CPU path, and as the stock layer elsewhere. */
public final class FusedGroupedConvolution2D extends GroupedConvolution2D {
  private static final long serialVersionUID = 1;

  private FusedGroupedConvolution2D() {}

  @Override
  public org.deeplearning4j.nn.api.Layer instantiate(
      NeuralNetConfiguration conf,
      @Nullable Collection<TrainingListener> listeners,
      int layerIndex,
      INDArray paramsView,
      boolean initializeParams,
      DataType dataType) {
    if (!FusedPath.supports(dataType) || getWeightNoise() != null) {
      return super.instantiate(conf, listeners, layerIndex, paramsView, initializeParams, dataType);
    }
    return Instantiation.wire(
        new ConvolutionRuntime(conf, dataType),
        listeners,
        layerIndex,
        paramsView,
        initializeParams);
  }
}
