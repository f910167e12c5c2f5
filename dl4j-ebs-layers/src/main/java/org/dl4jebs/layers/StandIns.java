package org.dl4jebs.layers;

import static java.util.Objects.requireNonNull;

import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import org.deeplearning4j.nn.conf.ConvolutionMode;
import org.deeplearning4j.nn.conf.graph.GraphVertex;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.dl4jebs.layers.internal.network.Network;
import org.dl4jebs.layers.internal.network.Node;
import org.dl4jebs.layers.internal.network.PassingGradients;
import org.dl4jebs.layers.internal.quantizer.Params;

/** Swaps quantized convolutions for stock ones with the same settings, and back. */
final class StandIns {
  private StandIns() {}

  static EBSConv2D.Builder builderLike(ConvolutionLayer original) {
    boolean same = original.getConvolutionMode() == ConvolutionMode.Same;
    return new EBSConv2D.Builder(
            original.getKernelSize(),
            original.getStride(),
            same ? new int[2] : original.getPadding())
        .name(original.getLayerName())
        .nIn(original.getNIn())
        .nOut(original.getNOut())
        .dilation(original.getDilation())
        .convolutionMode(original.getConvolutionMode())
        .dataFormat(original.getCnn2dDataFormat())
        .hasBias(original.hasBias())
        .activation(original.getActivationFn());
  }

  static EBSConv2D withTrainingSettings(
      EBSConv2D layer, ConvolutionLayer original, boolean frozen) {
    layer.setUpdater(original.getIUpdater());
    layer.setBiasUpdater(original.getBiasUpdater());
    layer.setRegularization(original.getRegularization());
    layer.setRegularizationBias(original.getRegularizationBias());
    layer.setGradientNormalization(original.getGradientNormalization());
    layer.setGradientNormalizationThreshold(original.getGradientNormalizationThreshold());
    if (!frozen) {
      layer.setIDropout(original.getIDropout());
      layer.setConstraints(original.getConstraints());
    }
    return (EBSConv2D) layer.clone();
  }

  /** A copy in which DL4J's own tools recognize every convolution. */
  static Network inFloat(Network quantized) {
    return quantized.rebuild(
        (node, config) -> {
          if (!(config instanceof EBSConv2D)) {
            return node.withFreezing(config);
          }
          EBSConv2D layer = (EBSConv2D) config;
          ConvolutionLayer stock = layer.asFloatLayer();
          stock.setWeightInitFn(layer.weightInitializer());
          stock.setBiasInit(0);
          stock.setIUpdater(layer.getUpdater());
          stock.setBiasUpdater(layer.getBiasUpdater());
          stock.setRegularization(layer.getRegularization());
          stock.setRegularizationBias(layer.getRegularizationBias());
          stock.setGradientNormalization(layer.getGradientNormalization());
          stock.setGradientNormalizationThreshold(layer.getGradientNormalizationThreshold());
          stock.setIDropout(layer.getIDropout());
          stock.setConstraints(layer.getConstraints());
          return node.withFreezing(stock);
        });
  }

  /** Gives the edited network's convolutions the quantizers that they had under the same names. */
  static Network quantizedAgain(Network edited, Network original) {
    Map<String, Node> quantized =
        original.nodesOf(EBSConv2D.class).stream()
            .collect(Collectors.toMap(Node::name, node -> node));
    Predicate<Node> restored =
        node -> quantized.containsKey(node.name()) && Selection.isPlainConvolution(node.config());
    PassingGradients others =
        new PassingGradients(edited.downstreamOf(restored), Node::withFreezing);
    Network result =
        edited.rebuild(
            new Network.Rewrite() {
              @Override
              public Layer layer(Node node, Layer config) {
                return restored.test(node)
                    ? quantize(
                        (ConvolutionLayer) config,
                        (EBSConv2D) requireNonNull(original.node(node.name()).config()),
                        node.isFrozen())
                    : others.passing(node, node.withFreezing(config));
              }

              @Override
              public GraphVertex vertex(Node node, GraphVertex config) {
                return others.vertex(node, config);
              }
            });
    for (Node node : result.nodesOf(EBSConv2D.class)) {
      Node before = quantized.getOrDefault(node.name(), node);
      for (String key :
          List.of(Params.CLIP, Params.WEIGHT_STRENGTHS, Params.ACTIVATION_STRENGTHS)) {
        node.param(key).assign(before.param(key));
      }
    }
    return result;
  }

  private static EBSConv2D quantize(ConvolutionLayer stock, EBSConv2D before, boolean frozen) {
    if (stock.getWeightNoise() != null) {
      throw new IllegalArgumentException(
          "Layer '"
              + stock.getLayerName()
              + "' is quantized, and has no weight noise: leave the noise out");
    }
    EBSConv2D.Builder builder =
        builderLike(stock)
            .weightCandidateBits(before.getWeightCandidates())
            .activationCandidateBits(before.getActivationCandidates())
            .signedInput(before.isSignedInput())
            .weightQuantizer(before.getWeightQuantizer())
            .gain(before.getGain())
            .trainingPath(before.getTrainingPath())
            .gumbelSoftmax(before.getGumbelTemperature())
            .frozenWeights(frozen || before.hasFrozenWeights());
    before.fixedBits().ifPresent(bits -> builder.bits(bits.weightBits(), bits.activationBits()));
    EBSConv2D layer = withTrainingSettings(builder.build(), stock, frozen);
    Optional.ofNullable(before.networkInputShape()).ifPresent(layer::rememberNetworkInputShape);
    return layer;
  }
}
