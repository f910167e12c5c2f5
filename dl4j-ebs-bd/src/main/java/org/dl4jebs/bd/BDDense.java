package org.dl4jebs.bd;

import java.util.Collection;
import java.util.Optional;
import org.deeplearning4j.nn.conf.InputPreProcessor;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.NoParamLayer;
import org.deeplearning4j.nn.conf.memory.LayerMemoryReport;
import org.deeplearning4j.optimize.api.TrainingListener;
import org.dl4jebs.layers.Bits;
import org.dl4jebs.layers.internal.QuantizedConvolution;
import org.dl4jebs.layers.internal.network.Instantiation;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.shade.jackson.annotation.JsonAutoDetect;
import org.nd4j.shade.jackson.annotation.JsonAutoDetect.Visibility;
import org.nd4j.shade.jackson.annotation.JsonProperty;

/** What {@link BDConv} is for a convolution, where a fixed {@code EBSDense} stood. */
@JsonAutoDetect(
    fieldVisibility = Visibility.ANY,
    getterVisibility = Visibility.NONE,
    isGetterVisibility = Visibility.NONE,
    setterVisibility = Visibility.NONE)
public final class BDDense extends NoParamLayer implements QuantizedConvolution {
  private static final long serialVersionUID = 1;

  /** The weights, as a 1x1 convolution of one pixel. It carries the format's version. */
  private final BDConv product;

  BDDense(@JsonProperty("product") BDConv product) {
    this.product = product;
    layerName = product.getLayerName();
  }

  BDConv product() {
    return product;
  }

  @Override
  public DenseLayer asFloatLayer() {
    ConvolutionLayer sizes = product.asFloatLayer();
    return new DenseLayer.Builder()
        .name(layerName)
        .nIn(sizes.getNIn())
        .nOut(sizes.getNOut())
        .activation(sizes.getActivationFn())
        .build();
  }

  @Override
  public Optional<Bits> fixedBits() {
    return product.fixedBits();
  }

  @Override
  public long @Nullable [] networkInputShape() {
    return product.networkInputShape();
  }

  @Override
  public long weightCount() {
    return product.weightCount();
  }

  @Override
  public long getNOut() {
    return product.getNOut();
  }

  @Override
  public org.deeplearning4j.nn.api.Layer instantiate(
      NeuralNetConfiguration conf,
      @Nullable Collection<TrainingListener> listeners,
      int layerIndex,
      @Nullable INDArray paramsView,
      boolean initializeParams,
      DataType dataType) {
    return Instantiation.wire(
        new BDConvRuntime(conf, dataType, product),
        listeners,
        layerIndex,
        paramsView,
        initializeParams);
  }

  @Override
  public InputType getOutputType(int layerIndex, InputType inputType) {
    return asFloatLayer().getOutputType(layerIndex, inputType);
  }

  @Override
  public @Nullable InputPreProcessor getPreProcessorForInputType(InputType inputType) {
    return asFloatLayer().getPreProcessorForInputType(inputType);
  }

  @Override
  public boolean isPretrainParam(String name) {
    return false;
  }

  @Override
  public LayerMemoryReport getMemoryReport(InputType inputType) {
    return product.getMemoryReport(
        InputType.convolutional(1, 1, inputType.arrayElementsPerExample()));
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof BDDense && product.equals(((BDDense) other).product);
  }

  @Override
  public int hashCode() {
    return product.hashCode();
  }

  @Override
  public String toString() {
    return "BDDense of " + product;
  }
}
