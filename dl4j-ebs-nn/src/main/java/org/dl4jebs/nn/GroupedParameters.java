package org.dl4jebs.nn;

import java.util.LinkedHashMap;
import java.util.Map;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.params.ConvolutionParamInitializer;
import org.nd4j.common.util.ArrayUtil;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.indexing.NDArrayIndex;

/** The stock convolution's parameters, bias first, with one group's inputs in each filter. */
final class GroupedParameters extends ConvolutionParamInitializer {
  @Override
  public long numParams(Layer layer) {
    GroupedConvolution2D grouped = (GroupedConvolution2D) layer;
    return ArrayUtil.prodLong(grouped.weightShape()) + (grouped.hasBias() ? grouped.getNOut() : 0);
  }

  @Override
  protected INDArray createWeightMatrix(
      NeuralNetConfiguration conf, INDArray view, boolean initialize) {
    GroupedConvolution2D layer = (GroupedConvolution2D) conf.getLayer();
    long[] shape = layer.weightShape();
    if (!initialize) {
      return view.reshape('c', shape);
    }
    double taps = (double) shape[2] * shape[3];
    double fanOut =
        taps * shape[0] / layer.getGroups() / layer.getStride()[0] / layer.getStride()[1];
    return layer.getWeightInitFn().init(taps * shape[1], fanOut, shape, 'c', view);
  }

  @Override
  public Map<String, INDArray> getGradientsFromFlattened(
      NeuralNetConfiguration conf, INDArray view) {
    GroupedConvolution2D layer = (GroupedConvolution2D) conf.getLayer();
    INDArray flat = view.reshape(view.length());
    long biases = layer.hasBias() ? layer.getNOut() : 0;
    Map<String, INDArray> gradients = new LinkedHashMap<>();
    if (biases > 0) {
      gradients.put(BIAS_KEY, flat.get(NDArrayIndex.interval(0, biases)));
    }
    gradients.put(
        WEIGHT_KEY,
        flat.get(NDArrayIndex.interval(biases, flat.length())).reshape('c', layer.weightShape()));
    return gradients;
  }
}
