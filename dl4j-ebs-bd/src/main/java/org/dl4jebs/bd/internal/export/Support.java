package org.dl4jebs.bd.internal.export;

import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.InputPreProcessor;
import org.deeplearning4j.nn.conf.graph.ElementWiseVertex;
import org.deeplearning4j.nn.conf.graph.L2NormalizeVertex;
import org.deeplearning4j.nn.conf.graph.MergeVertex;
import org.deeplearning4j.nn.conf.graph.PoolHelperVertex;
import org.deeplearning4j.nn.conf.graph.PreprocessorVertex;
import org.deeplearning4j.nn.conf.graph.ReshapeVertex;
import org.deeplearning4j.nn.conf.graph.ScaleVertex;
import org.deeplearning4j.nn.conf.graph.ShiftVertex;
import org.deeplearning4j.nn.conf.layers.ActivationLayer;
import org.deeplearning4j.nn.conf.layers.BaseLayer;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.conf.layers.CenterLossOutputLayer;
import org.deeplearning4j.nn.conf.layers.CnnLossLayer;
import org.deeplearning4j.nn.conf.layers.Convolution2D;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.Deconvolution2D;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.DepthwiseConvolution2D;
import org.deeplearning4j.nn.conf.layers.DropoutLayer;
import org.deeplearning4j.nn.conf.layers.GlobalPoolingLayer;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.LocalResponseNormalization;
import org.deeplearning4j.nn.conf.layers.LossLayer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.conf.layers.PReLULayer;
import org.deeplearning4j.nn.conf.layers.Pooling2D;
import org.deeplearning4j.nn.conf.layers.SeparableConvolution2D;
import org.deeplearning4j.nn.conf.layers.SpaceToDepthLayer;
import org.deeplearning4j.nn.conf.layers.SubsamplingLayer;
import org.deeplearning4j.nn.conf.layers.Upsampling2D;
import org.deeplearning4j.nn.conf.layers.ZeroPaddingLayer;
import org.deeplearning4j.nn.conf.layers.convolutional.Cropping2D;
import org.deeplearning4j.nn.conf.layers.objdetect.Yolo2OutputLayer;
import org.deeplearning4j.nn.conf.preprocessor.CnnToFeedForwardPreProcessor;
import org.deeplearning4j.nn.conf.preprocessor.FeedForwardToCnnPreProcessor;
import org.deeplearning4j.preprocessors.PermutePreprocessor;
import org.deeplearning4j.preprocessors.ReshapePreprocessor;
import org.dl4jebs.bd.UnsupportedModelException;
import org.dl4jebs.layers.EBSActivation;
import org.dl4jebs.layers.internal.network.FusedForms;
import org.dl4jebs.layers.internal.network.Network;
import org.dl4jebs.layers.internal.network.Node;
import org.dl4jebs.layers.internal.network.WeightLayers;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.activations.IActivation;

/** What the engine can run, as far as configurations tell without the size of the input. */
public final class Support {
  private static final String WAY_OUT =
      " Export the network to a .zip with BDConv layers, which takes any network.";

  /** Exact classes, since a subclass such as a 3D convolution means something else. */
  private static final Set<Class<?>> KINDS =
      Set.of(
          EBSActivation.class,
          DepthwiseConvolution2D.class,
          SeparableConvolution2D.class,
          Deconvolution2D.class,
          CenterLossOutputLayer.class,
          Yolo2OutputLayer.class,
          PReLULayer.class,
          LocalResponseNormalization.class,
          Upsampling2D.class,
          SpaceToDepthLayer.class,
          L2NormalizeVertex.class,
          ReshapeVertex.class,
          PoolHelperVertex.class,
          ReshapePreprocessor.class,
          PermutePreprocessor.class,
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

  private Support() {}

  public static void check(Network network) {
    if (network.inputNames().size() != 1) {
      throw new UnsupportedModelException(
          "A packed model has one input, but this network has the inputs "
              + network.inputNames()
              + "."
              + WAY_OUT);
    }
    boolean channelsLast = channelsLast(network.nodes());
    for (Node node : network.nodes()) {
      try {
        check(node, channelsLast);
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
    Object config =
        Objects.requireNonNull(
            node.config() == null ? node.vertex() : WeightLayers.inFloat(node.config()));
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
      require(
          Arrays.stream(((SubsamplingLayer) config).getDilation()).allMatch(d -> d == 1),
          "its pooling is dilated");
    }
  }

  private static void checkKind(Object config) {
    require(
        KINDS.contains(FusedForms.stockClass(config.getClass())),
        "the engine has no " + config.getClass().getSimpleName());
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

  /** The function that the layer applies last. Batch norm, dropout and PReLU ignore theirs. */
  static @Nullable IActivation activation(@Nullable Layer layer) {
    Layer plain = WeightLayers.inFloat(layer);
    if (plain instanceof ActivationLayer) {
      return ((ActivationLayer) plain).getActivationFn();
    }
    boolean ignored =
        plain instanceof BatchNormalization
            || plain instanceof DropoutLayer
            || plain instanceof PReLULayer;
    return plain instanceof BaseLayer && !ignored ? ((BaseLayer) plain).getActivationFn() : null;
  }

  private static @Nullable CNN2DFormat format(@Nullable Layer any) {
    Layer layer = WeightLayers.inFloat(any);
    if (layer instanceof ConvolutionLayer) {
      return ((ConvolutionLayer) layer).getCnn2dDataFormat();
    } else if (layer instanceof Upsampling2D) {
      return ((Upsampling2D) layer).getFormat();
    } else if (layer instanceof SpaceToDepthLayer) {
      return ((SpaceToDepthLayer) layer).getDataFormat();
    } else if (layer instanceof LocalResponseNormalization) {
      return ((LocalResponseNormalization) layer).getDataFormat();
    } else if (layer instanceof Yolo2OutputLayer) {
      return ((Yolo2OutputLayer) layer).getFormat();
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
