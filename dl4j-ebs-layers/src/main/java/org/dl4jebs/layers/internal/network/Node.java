package org.dl4jebs.layers.internal.network;

import static java.util.Objects.requireNonNull;

import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Stream;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.InputPreProcessor;
import org.deeplearning4j.nn.conf.graph.FrozenVertex;
import org.deeplearning4j.nn.conf.graph.GraphVertex;
import org.deeplearning4j.nn.conf.graph.PreprocessorVertex;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.inputs.InputType.InputTypeConvolutional;
import org.deeplearning4j.nn.conf.layers.ActivationLayer;
import org.deeplearning4j.nn.conf.layers.BaseLayer;
import org.deeplearning4j.nn.conf.layers.BaseOutputLayer;
import org.deeplearning4j.nn.conf.layers.CnnLossLayer;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.FeedForwardLayer;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.LocalResponseNormalization;
import org.deeplearning4j.nn.conf.layers.LossLayer;
import org.deeplearning4j.nn.conf.layers.RnnLossLayer;
import org.deeplearning4j.nn.conf.layers.SpaceToDepthLayer;
import org.deeplearning4j.nn.conf.layers.SubsamplingLayer;
import org.deeplearning4j.nn.conf.layers.Upsampling2D;
import org.deeplearning4j.nn.conf.layers.ZeroPaddingLayer;
import org.deeplearning4j.nn.conf.layers.convolutional.Cropping2D;
import org.deeplearning4j.nn.conf.layers.misc.FrozenLayer;
import org.deeplearning4j.nn.conf.layers.misc.FrozenLayerWithBackprop;
import org.deeplearning4j.nn.conf.layers.objdetect.Yolo2OutputLayer;
import org.deeplearning4j.nn.conf.preprocessor.CnnToFeedForwardPreProcessor;
import org.deeplearning4j.nn.layers.wrapper.BaseWrapperLayer;
import org.dl4jebs.layers.internal.QuantizedConvolution;
import org.dl4jebs.nn.ImageVertex;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.activations.IActivation;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.lossfunctions.ILossFunction;

/**
 * A layer or other vertex of a network, with DL4J's frozen wrappers taken off. It says what the
 * layer is, so that nothing else has to know DL4J's classes and their quirks.
 */
public final class Node {
  private final String name;
  private final List<String> inputs;
  private final org.deeplearning4j.nn.api.@Nullable Layer wrapped;
  private final @Nullable GraphVertex vertex;
  private final @Nullable InputPreProcessor preProcessor;

  Node(
      String name,
      List<String> inputs,
      org.deeplearning4j.nn.api.@Nullable Layer wrapped,
      @Nullable GraphVertex vertex,
      @Nullable InputPreProcessor preProcessor) {
    this.name = name;
    this.inputs = List.copyOf(inputs);
    this.wrapped = wrapped;
    this.vertex = vertex;
    this.preProcessor = preProcessor;
  }

  public String name() {
    return name;
  }

  /** The names of the nodes or network inputs that it reads. */
  public List<String> inputs() {
    return inputs;
  }

  /** What reshapes a layer's input first, if anything. */
  public @Nullable InputPreProcessor preProcessor() {
    return preProcessor;
  }

  /** The configuration of a vertex that is not a layer. */
  public @Nullable GraphVertex vertex() {
    return vertex instanceof FrozenVertex ? ((FrozenVertex) vertex).getUnderlying() : vertex;
  }

  /** The configuration of a layer; null for any other vertex. */
  public @Nullable Layer config() {
    return wrapped == null ? null : thawed(runtime().conf().getLayer());
  }

  /** The configuration of the stock layer or vertex that it stands for. */
  public <C> C stock(Class<C> type) {
    Layer layer = config();
    return type.cast(
        layer == null ? FusedForms.unwrapped(requireNonNull(vertex())) : inFloat(layer));
  }

  private static Layer inFloat(Layer layer) {
    return layer instanceof QuantizedConvolution
        ? ((QuantizedConvolution) layer).asFloatLayer()
        : layer;
  }

  public Class<?> stockClass() {
    return FusedForms.stockClass(stock(Object.class).getClass());
  }

  public LayerKind kind() {
    return LayerKind.of(stockClass());
  }

  /** Its preprocessor, or the one that it is. */
  public @Nullable InputPreProcessor reshaping() {
    return kind() == LayerKind.PREPROCESSOR
        ? stock(PreprocessorVertex.class).getPreProcessor()
        : preProcessor;
  }

  /** The layout of the images that it takes. Null if it takes any. */
  public @Nullable CNN2DFormat layout() {
    switch (kind()) {
      case POOLING:
        return stock(SubsamplingLayer.class).getCnn2dDataFormat();
      case PADDING:
        return stock(ZeroPaddingLayer.class).getDataFormat();
      case CROPPING:
        return stock(Cropping2D.class).getDataFormat();
      case UPSAMPLING:
        return stock(Upsampling2D.class).getFormat();
      case SPACE_TO_DEPTH:
        return stock(SpaceToDepthLayer.class).getDataFormat();
      case LOCAL_NORM:
        return stock(LocalResponseNormalization.class).getDataFormat();
      case BOXES:
        return stock(Yolo2OutputLayer.class).getFormat();
      case PIXEL_LOSS:
        return stock(CnnLossLayer.class).getFormat();
      default:
        Object stock = stock(Object.class);
        if (stock instanceof ImageVertex) {
          return ((ImageVertex) stock).getFormat();
        }
        return kind().convolves() ? stock(ConvolutionLayer.class).getCnn2dDataFormat() : null;
    }
  }

  /** The function that it applies last. Batch norm, dropout and PReLU ignore theirs. */
  public @Nullable IActivation activation() {
    Object stock = stock(Object.class);
    if (stock instanceof ActivationLayer) {
      return ((ActivationLayer) stock).getActivationFn();
    }
    boolean ignored =
        Set.of(LayerKind.BATCH_NORM, LayerKind.DROPOUT, LayerKind.PRELU).contains(kind());
    return stock instanceof BaseLayer && !ignored ? ((BaseLayer) stock).getActivationFn() : null;
  }

  public @Nullable ILossFunction loss() {
    Layer layer = config();
    if (layer instanceof BaseOutputLayer) {
      return ((BaseOutputLayer) layer).getLossFn();
    } else if (layer instanceof LossLayer) {
      return ((LossLayer) layer).getLossFn();
    } else if (layer instanceof CnnLossLayer) {
      return ((CnnLossLayer) layer).getLossFn();
    }
    return layer instanceof RnnLossLayer ? ((RnnLossLayer) layer).getLossFn() : null;
  }

  /** What it makes of such inputs. It throws if it cannot take them. */
  public InputType outputType(InputType... types) {
    LayerKind kind = kind();
    if (kind == LayerKind.ELEMENTWISE
        && types.length == 2
        && Stream.of(types).anyMatch(Node::isOnePixel)) {
      // It broadcasts a squeeze-excite gate, though it declares that it cannot.
      return types[isOnePixel(types[0]) ? 1 : 0];
    } else if (config() == null) {
      return stock(GraphVertex.class).getOutputType(0, types);
    }
    if (preProcessor instanceof CnnToFeedForwardPreProcessor
        && types[0] instanceof InputTypeConvolutional) {
      requireSize(
          ((CnnToFeedForwardPreProcessor) preProcessor).getInputHeight(),
          ((InputTypeConvolutional) types[0]).getHeight());
    }
    InputType input = preProcessor == null ? types[0] : preProcessor.getOutputType(types[0]);
    if (kind == LayerKind.DENSE || kind == LayerKind.OUTPUT) {
      requireSize(stock(FeedForwardLayer.class).getNIn(), input.arrayElementsPerExample());
    }
    // A loss layer declares an output of size zero.
    return kind == LayerKind.LOSS || kind == LayerKind.PIXEL_LOSS
        ? input
        : stock(Layer.class).getOutputType(0, input);
  }

  private static boolean isOnePixel(InputType type) {
    return type instanceof InputTypeConvolutional
        && type.arrayElementsPerExample() == ((InputTypeConvolutional) type).getChannels();
  }

  private static void requireSize(long declared, long actual) {
    if (declared != 0 && declared != actual) {
      throw new IllegalStateException("Expected a size of " + declared + ", not " + actual);
    }
  }

  /** The running layer. Only for a node that has a {@link #config}. */
  public org.deeplearning4j.nn.api.Layer runtime() {
    org.deeplearning4j.nn.api.Layer layer = requireNonNull(wrapped, name);
    while (isFreezer(layer)) {
      layer = ((BaseWrapperLayer) layer).getUnderlying();
    }
    return layer;
  }

  /** A live view of one of a layer's parameters. */
  public INDArray param(String key) {
    return requireNonNull(runtime().getParam(key), key);
  }

  public boolean isFrozen() {
    return vertex instanceof FrozenVertex || isFreezer(wrapped);
  }

  /** Whether it is frozen in the way that ends the backward pass. */
  public boolean stopsGradients() {
    return vertex instanceof FrozenVertex
        || wrapped instanceof org.deeplearning4j.nn.layers.FrozenLayer;
  }

  /** Wraps a replacement for this layer the way this layer is wrapped. */
  public Layer withFreezing(Layer replacement) {
    if (!isFrozen()) {
      return replacement;
    }
    Layer frozen =
        wrapped instanceof org.deeplearning4j.nn.layers.FrozenLayer
            ? new FrozenLayer(replacement)
            : new FrozenLayerWithBackprop(replacement);
    frozen.setLayerName(Objects.requireNonNullElse(replacement.getLayerName(), name));
    return frozen;
  }

  /** Wraps a replacement for this vertex the way this vertex is wrapped. */
  public GraphVertex withFreezing(GraphVertex replacement) {
    return isFrozen() ? new FrozenVertex(replacement) : replacement;
  }

  private static boolean isFreezer(org.deeplearning4j.nn.api.@Nullable Layer layer) {
    return layer instanceof org.deeplearning4j.nn.layers.FrozenLayer
        || layer instanceof org.deeplearning4j.nn.layers.FrozenLayerWithBackprop;
  }

  static Layer thawed(Layer config) {
    if (config instanceof FrozenLayer) {
      return thawed(((FrozenLayer) config).getLayer());
    }
    return config instanceof FrozenLayerWithBackprop
        ? thawed(((FrozenLayerWithBackprop) config).getUnderlying())
        : config;
  }
}
