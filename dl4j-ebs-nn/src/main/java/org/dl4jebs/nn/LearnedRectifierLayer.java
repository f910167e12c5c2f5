package org.dl4jebs.nn;

import java.util.Collection;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.layers.PReLULayer;
import org.deeplearning4j.nn.weights.WeightInitConstant;
import org.deeplearning4j.optimize.api.TrainingListener;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;

/**
 * PReLU, with the stock layer's settings and parameter. The stock layer cannot train once a slope
 * is shared by more than 64 values of a batch.
 *
 * <pre>{@code
 * // One slope for each of 16 channels, in NCHW
 * new LearnedRectifierLayer(16, 1, 1)
 * }</pre>
 */
public final class LearnedRectifierLayer extends PReLULayer {
  private static final long serialVersionUID = 1;

  private LearnedRectifierLayer() {}

  /** The shape is one example's, with a length of 1 along the axes that share a slope. */
  public LearnedRectifierLayer(long... slopeShape) {
    setInputShape(slopeShape.clone());
    setWeightInitFn(new WeightInitConstant(0));
    // A builder would leave these open, for the network's configuration to fill in.
    setBiasInit(Double.NaN);
    setGainInit(Double.NaN);
    setGradientNormalization(null);
    setGradientNormalizationThreshold(Double.NaN);
  }

  @Override
  public org.deeplearning4j.nn.api.Layer instantiate(
      NeuralNetConfiguration conf,
      @Nullable Collection<TrainingListener> listeners,
      int layerIndex,
      INDArray paramsView,
      boolean initializeParams,
      DataType dataType) {
    LearnedRectifierRuntime runtime = new LearnedRectifierRuntime(conf, dataType);
    runtime.setListeners(listeners);
    runtime.setIndex(layerIndex);
    runtime.setParamsViewArray(paramsView);
    runtime.setParamTable(initializer().init(conf, paramsView, initializeParams));
    return runtime;
  }
}
