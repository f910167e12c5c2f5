package org.dl4jebs.bd;

import java.util.Arrays;
import java.util.Collection;
import java.util.Objects;
import java.util.Optional;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.ConvolutionMode;
import org.deeplearning4j.nn.conf.InputPreProcessor;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.Deconvolution2D;
import org.deeplearning4j.nn.conf.layers.DepthwiseConvolution2D;
import org.deeplearning4j.nn.conf.layers.InputTypeUtil;
import org.deeplearning4j.nn.conf.layers.NoParamLayer;
import org.deeplearning4j.nn.conf.memory.LayerMemoryReport;
import org.deeplearning4j.nn.conf.memory.MemoryReport;
import org.deeplearning4j.optimize.api.TrainingListener;
import org.dl4jebs.bd.internal.export.PackedLayer;
import org.dl4jebs.bd.internal.graph.BitPlanes;
import org.dl4jebs.bd.internal.graph.Grid;
import org.dl4jebs.bd.internal.graph.Limits;
import org.dl4jebs.layers.Bits;
import org.dl4jebs.layers.internal.QuantizedConvolution;
import org.dl4jebs.layers.internal.network.Instantiation;
import org.dl4jebs.nn.GroupedConvolution2D;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.activations.IActivation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.shade.jackson.annotation.JsonAutoDetect;
import org.nd4j.shade.jackson.annotation.JsonAutoDetect.Visibility;
import org.nd4j.shade.jackson.annotation.JsonInclude;

/**
 * A convolution by Binary Decomposition, for inference inside an ordinary DL4J network. {@link
 * BdExport#toBdConv} puts one wherever a fixed quantized convolution stood, whether plain,
 * depthwise, grouped or transposed.
 *
 * <p>It has no DL4J parameters, which would be floats. Its weights are bit planes in its
 * configuration, M bits each in memory and about as much in a saved zip. It runs on the host's CPU
 * whatever the ND4J backend, and cannot be trained.
 */
@JsonAutoDetect(
    fieldVisibility = Visibility.ANY,
    getterVisibility = Visibility.NONE,
    isGetterVisibility = Visibility.NONE,
    setterVisibility = Visibility.NONE)
public final class BDConv extends NoParamLayer implements QuantizedConvolution {
  private static final long serialVersionUID = 1;

  /** Versions 2 and 3 add the fields that are left out while they are null. */
  private static final int FORMAT_VERSION = 3;

  // Saved as JSON under these names. The arrays never change, so clones share them.
  private int formatVersion = 1;
  private long nIn;
  private long nOut;
  private int[] kernelSize = {1, 1};
  private int[] stride = {1, 1};
  private int[] padding = {0, 0};
  private int[] dilation = {1, 1};
  private ConvolutionMode convolutionMode = ConvolutionMode.Truncate;
  private CNN2DFormat dataFormat = CNN2DFormat.NCHW;
  private @Nullable IActivation activationFn;
  private int weightBits;
  private int activationBits;
  private boolean signedInput;
  private float clip;
  private float[] gains = {};
  private float[] bias = {};
  private byte[] planes = {};
  private long @Nullable [] networkInputShape;

  @JsonInclude(JsonInclude.Include.NON_NULL)
  private @Nullable Boolean depthwise;

  @JsonInclude(JsonInclude.Include.NON_NULL)
  private @Nullable Boolean zeroLevel;

  @JsonInclude(JsonInclude.Include.NON_NULL)
  private @Nullable Integer zeroPoint;

  @JsonInclude(JsonInclude.Include.NON_NULL)
  private @Nullable Integer topLevel;

  @JsonInclude(JsonInclude.Include.NON_NULL)
  private byte @Nullable [] inputScales;

  @JsonInclude(JsonInclude.Include.NON_NULL)
  private @Nullable Integer groups;

  @JsonInclude(JsonInclude.Include.NON_NULL)
  private @Nullable Boolean transposed;

  @SuppressWarnings("unused") // Jackson calls it.
  private BDConv() {}

  BDConv(String name, PackedLayer packed, long @Nullable [] networkInputShape) {
    this.networkInputShape = networkInputShape;
    ConvolutionLayer geometry = packed.geometry;
    layerName = name;
    nIn = geometry.getNIn();
    nOut = geometry.getNOut();
    kernelSize = geometry.getKernelSize();
    stride = geometry.getStride();
    padding = geometry.getPadding();
    dilation = geometry.getDilation();
    convolutionMode = geometry.getConvolutionMode();
    dataFormat = geometry.getCnn2dDataFormat();
    activationFn = geometry.getActivationFn();
    weightBits = packed.planes.bits;
    activationBits = packed.grid.bits;
    signedInput = packed.grid.zeroPoint() > 0;
    clip = packed.grid.clip;
    gains = packed.gains;
    bias = packed.bias;
    planes = packed.planes.bytes;
    if (geometry instanceof DepthwiseConvolution2D || packed.zeroLevel || !packed.grid.isPlain()) {
      formatVersion = 2;
      depthwise = geometry instanceof DepthwiseConvolution2D;
      zeroLevel = packed.zeroLevel;
      zeroPoint = packed.grid.zeroPoint();
      topLevel = packed.grid.top();
      inputScales = packed.grid.scales;
    }
    if (geometry instanceof GroupedConvolution2D) {
      formatVersion = 3;
      groups = ((GroupedConvolution2D) geometry).getGroups();
    } else if (geometry instanceof Deconvolution2D) {
      formatVersion = 3;
      transposed = true;
    }
  }

  private boolean isDepthwise() {
    return depthwise != null && depthwise;
  }

  /** Checks the fields, which may have come from a damaged file. */
  PackedLayer packed() {
    if (formatVersion > FORMAT_VERSION) {
      throw new IllegalStateException(
          "Layer '"
              + layerName
              + "' was saved in BDConv format "
              + formatVersion
              + ". Upgrade dl4j-ebs-bd.");
    }
    try {
      int count = Limits.within("the number of weights", weightCount(), 1, Limits.LAYER_WEIGHTS);
      Grid grid =
          zeroPoint == null || topLevel == null || inputScales == null
              ? new Grid(activationBits, signedInput, clip)
              : new Grid(activationBits, zeroPoint, topLevel, clip, inputScales);
      Limits.within(
          "the number of input scales",
          grid.scales.length == 0 ? nIn : grid.scales.length,
          nIn,
          nIn);
      return new PackedLayer(
          asFloatLayer(),
          grid,
          new BitPlanes(weightBits, count, planes),
          zeroLevel != null && zeroLevel,
          gains,
          bias);
    } catch (IllegalArgumentException e) {
      throw new IllegalStateException(
          "Layer '" + layerName + "' is damaged: " + e.getMessage() + ". Export the model again.",
          e);
    }
  }

  /** The stock convolution with this layer's name, geometry and activation. */
  @Override
  public ConvolutionLayer asFloatLayer() {
    ConvolutionLayer layer = blankLayer();
    layer.setLayerName(layerName);
    layer.setNIn(nIn);
    layer.setNOut(nOut);
    layer.setKernelSize(kernelSize.clone());
    layer.setStride(stride.clone());
    layer.setPadding(padding.clone());
    layer.setDilation(dilation.clone());
    layer.setConvolutionMode(convolutionMode);
    layer.setActivationFn(activationFn);
    layer.setCnn2dDataFormat(dataFormat);
    return layer;
  }

  private ConvolutionLayer blankLayer() {
    if (isDepthwise()) {
      int multiplier = (int) (nOut / Math.max(1, nIn));
      return new DepthwiseConvolution2D.Builder().depthMultiplier(multiplier).build();
    } else if (groups != null) {
      return new GroupedConvolution2D.Builder(kernelSize)
          .groups(groups)
          .nIn(nIn)
          .nOut(nOut)
          .build();
    }
    return transposed != null && transposed
        ? new Deconvolution2D.Builder().build()
        : new ConvolutionLayer.Builder().build();
  }

  @Override
  public Optional<Bits> fixedBits() {
    return Optional.of(Bits.of(weightBits, activationBits));
  }

  @Override
  public long @Nullable [] networkInputShape() {
    return networkInputShape == null ? null : networkInputShape.clone();
  }

  @Override
  public long weightCount() {
    long inputs = isDepthwise() ? 1 : groups == null ? nIn : nIn / Math.max(1, groups);
    return nOut * inputs * kernelSize[0] * kernelSize[1];
  }

  @Override
  public long getNOut() {
    return nOut;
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
        new BDConvRuntime(conf, dataType, this),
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
    return InputTypeUtil.getPreProcessorForInputTypeCnnLayers(inputType, layerName);
  }

  @Override
  public boolean isPretrainParam(String name) {
    return false;
  }

  @Override
  public LayerMemoryReport getMemoryReport(InputType inputType) {
    return new LayerMemoryReport.Builder(
            layerName, BDConv.class, inputType, getOutputType(-1, inputType))
        .standardMemory(0, 0)
        .workingMemory(planes.length / Float.BYTES, 0, 0, 0)
        .cacheMemory(MemoryReport.CACHE_MODE_ALL_ZEROS, MemoryReport.CACHE_MODE_ALL_ZEROS)
        .build();
  }

  private Object[] state() {
    return new Object[] {
      layerName,
      nIn,
      nOut,
      kernelSize,
      stride,
      padding,
      dilation,
      convolutionMode,
      dataFormat,
      activationFn,
      weightBits,
      activationBits,
      signedInput,
      clip,
      gains,
      bias,
      planes,
      depthwise,
      zeroLevel,
      zeroPoint,
      topLevel,
      inputScales,
      groups,
      transposed
    };
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof BDConv && Arrays.deepEquals(state(), ((BDConv) other).state());
  }

  @Override
  public int hashCode() {
    return Objects.hash(layerName, nIn, nOut, weightBits, activationBits, clip);
  }

  @Override
  public String toString() {
    return "BDConv("
        + layerName
        + ", "
        + nIn
        + " to "
        + nOut
        + " channels, kernel "
        + Arrays.toString(kernelSize)
        + ", W"
        + weightBits
        + "A"
        + activationBits
        + ")";
  }
}
