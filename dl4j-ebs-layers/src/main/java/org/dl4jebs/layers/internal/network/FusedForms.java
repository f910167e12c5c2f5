package org.dl4jebs.layers.internal.network;

import java.util.Map;
import java.util.Set;
import java.util.function.UnaryOperator;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.graph.ElementWiseVertex;
import org.deeplearning4j.nn.conf.graph.GraphVertex;
import org.deeplearning4j.nn.conf.graph.MergeVertex;
import org.deeplearning4j.nn.conf.layers.ActivationLayer;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.conf.layers.Convolution2D;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.Deconvolution2D;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.DepthwiseConvolution2D;
import org.deeplearning4j.nn.conf.layers.GlobalPoolingLayer;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.PReLULayer;
import org.deeplearning4j.nn.conf.layers.SeparableConvolution2D;
import org.deeplearning4j.nn.conf.layers.SubsamplingLayer;
import org.deeplearning4j.nn.conf.layers.Upsampling2D;
import org.deeplearning4j.nn.conf.layers.ZeroPaddingLayer;
import org.dl4jebs.layers.QuantizedLayer;
import org.dl4jebs.layers.fused.FusedActivationLayer;
import org.dl4jebs.layers.fused.FusedBatchNormalization;
import org.dl4jebs.layers.fused.FusedConvolutionLayer;
import org.dl4jebs.layers.fused.FusedDeconvolution2D;
import org.dl4jebs.layers.fused.FusedDenseLayer;
import org.dl4jebs.layers.fused.FusedDepthwiseConvolution2D;
import org.dl4jebs.layers.fused.FusedElementWiseVertex;
import org.dl4jebs.layers.fused.FusedGlobalPoolingLayer;
import org.dl4jebs.layers.fused.FusedGroupedConvolution2D;
import org.dl4jebs.layers.fused.FusedMergeVertex;
import org.dl4jebs.layers.fused.FusedPReLULayer;
import org.dl4jebs.layers.fused.FusedSeparableConvolution2D;
import org.dl4jebs.layers.fused.FusedSubsamplingLayer;
import org.dl4jebs.layers.fused.FusedUpsampling2D;
import org.dl4jebs.layers.fused.FusedVertex;
import org.dl4jebs.layers.fused.FusedZeroPaddingLayer;
import org.dl4jebs.nn.BroadcastVertex;
import org.dl4jebs.nn.ChannelSelectionVertex;
import org.dl4jebs.nn.GroupedConvolution2D;
import org.dl4jebs.nn.LearnedRectifierLayer;
import org.dl4jebs.nn.PaddedPoolingVertex;
import org.dl4jebs.nn.ResizeVertex;
import org.nd4j.shade.jackson.databind.ObjectMapper;
import org.nd4j.shade.jackson.databind.node.ObjectNode;

/** Swaps stock configurations for their fused forms and back. The two differ only in class. */
public final class FusedForms {
  private static final Map<Class<?>, Class<?>> FUSED =
      Map.ofEntries(
          Map.entry(ConvolutionLayer.class, FusedConvolutionLayer.class),
          Map.entry(Convolution2D.class, FusedConvolutionLayer.class),
          Map.entry(DepthwiseConvolution2D.class, FusedDepthwiseConvolution2D.class),
          Map.entry(SeparableConvolution2D.class, FusedSeparableConvolution2D.class),
          Map.entry(GroupedConvolution2D.class, FusedGroupedConvolution2D.class),
          Map.entry(Deconvolution2D.class, FusedDeconvolution2D.class),
          Map.entry(Upsampling2D.class, FusedUpsampling2D.class),
          Map.entry(PReLULayer.class, FusedPReLULayer.class),
          Map.entry(LearnedRectifierLayer.class, FusedPReLULayer.class),
          Map.entry(DenseLayer.class, FusedDenseLayer.class),
          Map.entry(BatchNormalization.class, FusedBatchNormalization.class),
          Map.entry(ActivationLayer.class, FusedActivationLayer.class),
          Map.entry(SubsamplingLayer.class, FusedSubsamplingLayer.class),
          Map.entry(GlobalPoolingLayer.class, FusedGlobalPoolingLayer.class),
          Map.entry(ZeroPaddingLayer.class, FusedZeroPaddingLayer.class),
          Map.entry(ElementWiseVertex.class, FusedElementWiseVertex.class),
          Map.entry(MergeVertex.class, FusedMergeVertex.class));

  /** These cannot be extended, so a {@link FusedVertex} holds them. */
  private static final Set<Class<?>> WRAPPED =
      Set.of(
          BroadcastVertex.class,
          ResizeVertex.class,
          ChannelSelectionVertex.class,
          PaddedPoolingVertex.class);

  private FusedForms() {}

  /** Makes every layer and vertex of a network fused, where it has a fused form. */
  public static Network.Rewrite toFused() {
    return recasting(
        type -> WRAPPED.contains(type) ? FusedVertex.class : FUSED.getOrDefault(type, type));
  }

  /** Makes every fused layer and vertex of a network stock again. */
  public static Network.Rewrite toStock() {
    return recasting(FusedForms::stockClass);
  }

  /**
   * The same, but for a quantized network's PReLUs and frozen batch norms, which could not train.
   */
  public static Network.Rewrite toStockKeepingGradients(Network network) {
    Set<String> afterQuantized =
        network.downstreamOf(node -> node.config() instanceof QuantizedLayer);
    Network.Rewrite stock = toStock();
    return new Network.Rewrite() {
      @Override
      public Layer layer(Node node, Layer config) {
        boolean kept =
            node.isFrozen()
                && config instanceof BatchNormalization
                && afterQuantized.contains(node.name());
        boolean trains = node.kind() == LayerKind.PRELU && !afterQuantized.isEmpty();
        return kept || trains ? node.withFreezing(config) : stock.layer(node, config);
      }

      @Override
      public GraphVertex vertex(Node node, GraphVertex config) {
        return stock.vertex(node, config);
      }
    };
  }

  static GraphVertex unwrapped(GraphVertex vertex) {
    return vertex instanceof FusedVertex ? ((FusedVertex) vertex).getStock() : vertex;
  }

  /** The class that a fused form stands for; any other class itself. */
  public static Class<?> stockClass(Class<?> type) {
    return FUSED.containsValue(type) ? type.getSuperclass() : type;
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

  /** The stock PReLU cannot train at real sizes, which the fused one can on every path. */
  public static Network.Rewrite toStockButForPReLU() {
    return recasting(
        type ->
            FUSED.get(type) == FusedPReLULayer.class || type == FusedPReLULayer.class
                ? FusedPReLULayer.class
                : stockClass(type));
  }

  private static Network.Rewrite recasting(UnaryOperator<Class<?>> counterpart) {
    return new Network.Rewrite() {
      @Override
      public Layer layer(Node node, Layer config) {
        return node.withFreezing((Layer) recast(config, counterpart.apply(config.getClass())));
      }

      @Override
      public GraphVertex vertex(Node node, GraphVertex config) {
        GraphVertex own = unwrapped(config);
        Class<?> type = counterpart.apply(own.getClass());
        return node.withFreezing(
            type == FusedVertex.class ? new FusedVertex(own) : (GraphVertex) recast(own, type));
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
