package org.dl4jebs.layers.fused;

import java.util.Collection;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.layers.PReLULayer;
import org.deeplearning4j.optimize.api.TrainingListener;
import org.dl4jebs.layers.internal.cpu.FusedPath;
import org.dl4jebs.layers.internal.network.Instantiation;
import org.dl4jebs.nn.LearnedRectifierLayer;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;

/**
 * PReLU on the fused CPU path, and elsewhere as a {@link LearnedRectifierLayer}. Both can train.
 */
public final class FusedPReLULayer extends PReLULayer {
  private static final long serialVersionUID = 1;

  private FusedPReLULayer() {}

  @Override
  public org.deeplearning4j.nn.api.Layer instantiate(
      NeuralNetConfiguration conf,
      @Nullable Collection<TrainingListener> listeners,
      int layerIndex,
      INDArray paramsView,
      boolean initializeParams,
      DataType dataType) {
    long slopes = initializer().numParams(this);
    // The initializer has put a 1 on each axis that shares a slope.
    long[] shape = getInputShape();
    return slopes == Math.max(shape[0], shape[shape.length - 1]) && FusedPath.supports(dataType)
        ? Instantiation.wire(
            new PReLURuntime(conf, dataType), listeners, layerIndex, paramsView, initializeParams)
        : new LearnedRectifierLayer(shape)
            .instantiate(conf, listeners, layerIndex, paramsView, initializeParams, dataType);
  }
}
