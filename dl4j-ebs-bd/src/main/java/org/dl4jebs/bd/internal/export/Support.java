package org.dl4jebs.bd.internal.export;

import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.InputPreProcessor;
import org.deeplearning4j.nn.conf.graph.ElementWiseVertex;
import org.deeplearning4j.nn.conf.graph.MergeVertex;
import org.deeplearning4j.nn.conf.graph.PreprocessorVertex;
import org.deeplearning4j.nn.conf.graph.ScaleVertex;
import org.deeplearning4j.nn.conf.graph.ShiftVertex;
import org.deeplearning4j.nn.conf.layers.ActivationLayer;
import org.deeplearning4j.nn.conf.layers.BaseLayer;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.conf.layers.CnnLossLayer;
import org.deeplearning4j.nn.conf.layers.Convolution2D;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.DropoutLayer;
import org.deeplearning4j.nn.conf.layers.GlobalPoolingLayer;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.LossLayer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.conf.layers.Pooling2D;
import org.deeplearning4j.nn.conf.layers.PoolingType;
import org.deeplearning4j.nn.conf.layers.SubsamplingLayer;
import org.deeplearning4j.nn.conf.layers.ZeroPaddingLayer;
import org.deeplearning4j.nn.conf.layers.convolutional.Cropping2D;
import org.deeplearning4j.nn.conf.preprocessor.CnnToFeedForwardPreProcessor;
import org.deeplearning4j.nn.conf.preprocessor.FeedForwardToCnnPreProcessor;
import org.dl4jebs.bd.BDConv;
import org.dl4jebs.bd.UnsupportedModelException;
import org.dl4jebs.layers.EBSActivation;
import org.dl4jebs.layers.EBSConv2D;
import org.dl4jebs.layers.fused.FusedConvolutionLayer;
import org.dl4jebs.layers.internal.network.Network;
import org.dl4jebs.layers.internal.network.Node;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.activations.IActivation;

/** What the engine can run, as far as configurations tell without the size of the input. */
public final class Support {
  private static final String WAY_OUT =
      " Export the network to a .zip with BDConv layers, which takes any network.";

  /** Exact classes, since a subclass such as a transposed convolution means something else. */
  private static final Set<Class<?>> KINDS =
      Set.of(
          EBSConv2D.class,
          EBSActivation.class,
          BDConv.class,
          ConvolutionLayer.class,
          Convolution2D.class,
          DenseLayer.class,
          OutputLayer.class,
          LossLayer.class,
          CnnLossLayer.class,
          BatchNormalization.class,
          ActivationLayer.class,
          DropoutLayer.class,
          SubsamplingLayer.class,
          Pooling2D.class,
          GlobalPoolingLayer.class,
          ZeroPaddingLayer.class,
          Cropping2D.class,
          ElementWiseVertex.class,
          MergeVertex.class,
          ScaleVertex.class,
          ShiftVertex.class,
          PreprocessorVertex.class,
          CnnToFeedForwardPreProcessor.class,
          FeedForwardToCnnPreProcessor.class);

  private static final Set<ElementWiseVertex.Op> SUMS =
      Set.of(ElementWiseVertex.Op.Add, ElementWiseVertex.Op.Subtract, ElementWiseVertex.Op.Average);

  private Support() {}

  public static void check(Network network) {
    if (network.inputNames().size() != 1 || network.outputNames().size() != 1) {
      throw new UnsupportedModelException(
          "A packed model has one input and one output, but this network has the inputs "
              + network.inputNames()
              + " and the outputs "
              + network.outputNames()
              + "."
              + WAY_OUT);
    }
    for (Node node : network.nodes()) {
      try {
        check(node, channelsLast(network.nodes()));
      } catch (IllegalArgumentException e) {
        throw refusal(node, e, WAY_OUT);
      }
    }
  }

  static UnsupportedModelException refusal(Node node, IllegalArgumentException why, String advice) {
    return new UnsupportedModelException(
        "Layer '" + node.name() + "' cannot be packed: " + why.getMessage() + "." + advice);
  }

  private static void check(Node node, boolean channelsLast) {
    Object config = Objects.requireNonNull(node.config() == null ? node.vertex() : node.config());
    checkKind(config);
    InputPreProcessor reshaping = preProcessor(node);
    if (reshaping != null) {
      checkKind(reshaping);
    }
    CNN2DFormat format = format(node.config());
    require(
        format == null || (format == CNN2DFormat.NHWC) == channelsLast,
        "the network mixes NCHW and NHWC");
    Activations.check(activation(node.config()));
    if (config instanceof DenseLayer) {
      require(!((DenseLayer) config).hasLayerNorm(), "the engine has no layer normalization");
    } else if (config instanceof SubsamplingLayer) {
      SubsamplingLayer pooling = (SubsamplingLayer) config;
      PoolingType type = pooling.getPoolingType();
      require(
          type == PoolingType.MAX || type == PoolingType.AVG,
          "the engine has no " + type + " pooling");
      require(Arrays.stream(pooling.getDilation()).allMatch(d -> d == 1), "its pooling is dilated");
    } else if (config instanceof GlobalPoolingLayer) {
      require(
          ((GlobalPoolingLayer) config).getPoolingType() != PoolingType.PNORM,
          "the engine has no PNORM pooling");
    } else if (config instanceof ElementWiseVertex) {
      ElementWiseVertex.Op op = ((ElementWiseVertex) config).getOp();
      require(SUMS.contains(op), "the engine has no element-wise " + op);
    }
  }

  private static void checkKind(Object config) {
    Class<?> type = config.getClass();
    boolean fused = type.getPackageName().equals(FusedConvolutionLayer.class.getPackageName());
    require(
        KINDS.contains(fused ? type.getSuperclass() : type),
        "the engine has no " + type.getSimpleName());
  }

  static void require(boolean condition, String problem) {
    if (!condition) {
      throw new IllegalArgumentException(problem);
    }
  }

  public static @Nullable InputPreProcessor preProcessor(Node node) {
    return node.vertex() instanceof PreprocessorVertex
        ? ((PreprocessorVertex) node.vertex()).getPreProcessor()
        : node.preProcessor();
  }

  /** The stock layer with the geometry and activation of any kind of convolution. */
  static @Nullable ConvolutionLayer convolution(@Nullable Layer layer) {
    if (layer instanceof EBSConv2D) {
      return ((EBSConv2D) layer).asFloatLayer();
    }
    if (layer instanceof BDConv) {
      return ((BDConv) layer).asFloatLayer();
    }
    return layer instanceof ConvolutionLayer ? (ConvolutionLayer) layer : null;
  }

  /** The function that the layer applies last. Batch norm and dropout ignore theirs. */
  static @Nullable IActivation activation(@Nullable Layer layer) {
    Layer plain = convolution(layer) == null ? layer : convolution(layer);
    if (plain instanceof ActivationLayer) {
      return ((ActivationLayer) plain).getActivationFn();
    }
    boolean ignored = plain instanceof BatchNormalization || plain instanceof DropoutLayer;
    return plain instanceof BaseLayer && !ignored ? ((BaseLayer) plain).getActivationFn() : null;
  }

  private static @Nullable CNN2DFormat format(@Nullable Layer layer) {
    ConvolutionLayer convolution = convolution(layer);
    if (convolution != null) {
      return convolution.getCnn2dDataFormat();
    } else if (layer instanceof SubsamplingLayer) {
      return ((SubsamplingLayer) layer).getCnn2dDataFormat();
    } else if (layer instanceof ZeroPaddingLayer) {
      return ((ZeroPaddingLayer) layer).getDataFormat();
    } else if (layer instanceof Cropping2D) {
      return ((Cropping2D) layer).getDataFormat();
    }
    return layer instanceof CnnLossLayer ? ((CnnLossLayer) layer).getFormat() : null;
  }

  public static boolean channelsLast(List<Node> nodes) {
    return nodes.stream()
            .map(node -> format(node.config()))
            .filter(Objects::nonNull)
            .findFirst()
            .orElse(null)
        == CNN2DFormat.NHWC;
  }
}
