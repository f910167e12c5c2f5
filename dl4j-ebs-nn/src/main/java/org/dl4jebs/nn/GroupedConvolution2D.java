package org.dl4jebs.nn;

import java.util.Collection;
import org.deeplearning4j.nn.api.ParamInitializer;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.LayerValidation;
import org.deeplearning4j.optimize.api.TrainingListener;
import org.deeplearning4j.util.ConvolutionUtils;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.shade.jackson.annotation.JsonProperty;

/**
 * A convolution whose channels are split into groups, as in ResNeXt. Each group of outputs reads
 * only its own group of inputs.
 *
 * <pre>{@code
 * new GroupedConvolution2D.Builder(3, 3).groups(32).nIn(128).nOut(128).build()
 * }</pre>
 *
 * <p>{@code nIn} and {@code nOut} count the channels of all groups. The weights are {@code [nOut,
 * nIn / groups, rows, columns]}, as in PyTorch. The other settings are the stock convolution's.
 */
public class GroupedConvolution2D extends ConvolutionLayer {
  private static final long serialVersionUID = 1;

  @JsonProperty private int groups = 1;

  protected GroupedConvolution2D() {}

  private GroupedConvolution2D(Builder builder) {
    super(builder);
    groups = builder.groups;
    cnn2dDataFormat = builder.format;
  }

  public int getGroups() {
    return groups;
  }

  long[] weightShape() {
    if (groups < 1 || nIn % groups != 0 || nOut % groups != 0) {
      throw new IllegalStateException(
          String.format(
              "Layer '%s' cannot split %s inputs and %s outputs into %s groups",
              layerName, nIn, nOut, groups));
    }
    return new long[] {nOut, nIn / groups, kernelSize[0], kernelSize[1]};
  }

  @Override
  public ParamInitializer initializer() {
    return new GroupedParameters();
  }

  @Override
  public org.deeplearning4j.nn.api.Layer instantiate(
      NeuralNetConfiguration conf,
      @Nullable Collection<TrainingListener> listeners,
      int layerIndex,
      INDArray paramsView,
      boolean initializeParams,
      DataType dataType) {
    LayerValidation.assertNInNOutSet("GroupedConvolution2D", layerName, layerIndex, nIn, nOut);
    GroupedRuntime runtime = new GroupedRuntime(conf, dataType);
    runtime.setListeners(listeners);
    runtime.setIndex(layerIndex);
    runtime.setParamsViewArray(paramsView);
    runtime.setParamTable(initializer().init(conf, paramsView, initializeParams));
    return runtime;
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof GroupedConvolution2D
        && groups == ((GroupedConvolution2D) other).groups
        && super.equals(other);
  }

  @Override
  protected boolean canEqual(@Nullable Object other) {
    return other instanceof GroupedConvolution2D;
  }

  @Override
  public int hashCode() {
    return 31 * super.hashCode() + groups;
  }

  @Override
  public String toString() {
    return "GroupedConvolution2D(groups=" + groups + ", " + super.toString() + ")";
  }

  /** Starts from one group and NCHW. */
  @SuppressWarnings("unchecked") // DL4J's builders all narrow the type that build() gives.
  public static final class Builder extends BaseConvBuilder<Builder> {
    private int groups = 1;
    private CNN2DFormat format = CNN2DFormat.NCHW;

    public Builder(int... kernelSize) {
      super(kernelSize);
    }

    public Builder(int[] kernelSize, int[] stride, int[] padding) {
      super(kernelSize, stride, padding);
    }

    /** The number of groups, which must divide the inputs and the outputs. */
    public Builder groups(int count) {
      ImageVertex.require(count > 0, "There must be at least one group");
      groups = count;
      return this;
    }

    public Builder dataFormat(CNN2DFormat layout) {
      format = layout;
      return this;
    }

    @Override
    protected boolean allowCausal() {
      return false;
    }

    @Override
    public GroupedConvolution2D build() {
      ConvolutionUtils.validateConvolutionModePadding(convolutionMode, padding);
      ConvolutionUtils.validateCnnKernelStridePadding(kernelSize, stride, padding);
      return new GroupedConvolution2D(this);
    }
  }
}
