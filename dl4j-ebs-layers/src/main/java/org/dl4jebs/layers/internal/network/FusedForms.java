package org.dl4jebs.layers.internal.network;

import java.util.Map;
import java.util.function.UnaryOperator;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.graph.ElementWiseVertex;
import org.deeplearning4j.nn.conf.graph.GraphVertex;
import org.deeplearning4j.nn.conf.layers.ActivationLayer;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.conf.layers.Convolution2D;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.GlobalPoolingLayer;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.SubsamplingLayer;
import org.dl4jebs.layers.fused.FusedActivationLayer;
import org.dl4jebs.layers.fused.FusedBatchNormalization;
import org.dl4jebs.layers.fused.FusedConvolutionLayer;
import org.dl4jebs.layers.fused.FusedElementWiseVertex;
import org.dl4jebs.layers.fused.FusedGlobalPoolingLayer;
import org.dl4jebs.layers.fused.FusedSubsamplingLayer;
import org.nd4j.shade.jackson.databind.ObjectMapper;
import org.nd4j.shade.jackson.databind.node.ObjectNode;

/** Swaps stock configurations for their fused forms and back. The two differ only in class. */
public final class FusedForms {
  private static final Map<Class<?>, Class<?>> FUSED =
      Map.of(
          ConvolutionLayer.class,
          FusedConvolutionLayer.class,
          Convolution2D.class,
          FusedConvolutionLayer.class,
          BatchNormalization.class,
          FusedBatchNormalization.class,
          ActivationLayer.class,
          FusedActivationLayer.class,
          SubsamplingLayer.class,
          FusedSubsamplingLayer.class,
          GlobalPoolingLayer.class,
          FusedGlobalPoolingLayer.class,
          ElementWiseVertex.class,
          FusedElementWiseVertex.class);

  private FusedForms() {}

  /** Makes every layer and vertex of a network fused, where it has a fused form. */
  public static Network.Rewrite toFused() {
    return recasting(type -> FUSED.getOrDefault(type, type));
  }

  /** Makes every fused layer and vertex of a network stock again. */
  public static Network.Rewrite toStock() {
    return recasting(type -> FUSED.containsValue(type) ? type.getSuperclass() : type);
  }

  /**
   * The stock batch norm has no backward pass for a frozen layer, which the fused one has on every
   * path.
   */
  public static Layer ifBatchNorm(Layer layer) {
    return layer.getClass() == BatchNormalization.class
        ? (Layer) recast(layer, FusedBatchNormalization.class)
        : layer;
  }

  private static Network.Rewrite recasting(UnaryOperator<Class<?>> counterpart) {
    return new Network.Rewrite() {
      @Override
      public Layer layer(Node node, Layer config) {
        return node.withFreezing((Layer) recast(config, counterpart.apply(config.getClass())));
      }

      @Override
      public GraphVertex vertex(Node node, GraphVertex config) {
        return node.withFreezing(
            (GraphVertex) recast(config, counterpart.apply(config.getClass())));
      }
    };
  }

  private static Object recast(Object config, Class<?> type) {
    if (type == config.getClass()) {
      return config;
    }
    ObjectMapper mapper = NeuralNetConfiguration.mapper();
    ObjectNode json = mapper.valueToTree(config);
    return mapper.convertValue(json.put("@class", type.getName()), type);
  }
}
