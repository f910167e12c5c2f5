package org.dl4jebs.layers;

import static java.util.Objects.requireNonNull;

import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import org.deeplearning4j.nn.conf.ConvolutionMode;
import org.deeplearning4j.nn.conf.graph.GraphVertex;
import org.deeplearning4j.nn.conf.layers.BaseLayer;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.Deconvolution2D;
import org.deeplearning4j.nn.conf.layers.DepthwiseConvolution2D;
import org.deeplearning4j.nn.conf.layers.FeedForwardLayer;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.LossLayer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.dl4jebs.layers.internal.calibration.WeightFit;
import org.dl4jebs.layers.internal.network.Network;
import org.dl4jebs.layers.internal.network.Node;
import org.dl4jebs.layers.internal.network.PassingGradients;
import org.dl4jebs.layers.internal.network.WeightLayers;
import org.dl4jebs.layers.internal.quantizer.Params;
import org.dl4jebs.nn.GroupedConvolution2D;
import org.nd4j.linalg.activations.impl.ActivationIdentity;

/** Swaps quantized layers for stock ones with the same settings, and back. */
final class StandIns {
  private StandIns() {}

  static QuantizedWeightLayer.Builder<?> builderLike(FeedForwardLayer original) {
    QuantizedWeightLayer.Builder<?> builder =
        original instanceof ConvolutionLayer
            ? windowLike((ConvolutionLayer) original)
            : new EBSDense.Builder();
    builder.name(original.getLayerName());
    builder.nIn(original.getNIn());
    builder.nOut(original.getNOut());
    builder.hasBias(!original.initializer().biasKeys(original).isEmpty());
    builder.activation(
        original instanceof OutputLayer ? new ActivationIdentity() : original.getActivationFn());
    return builder;
  }

  private static QuantizedWindowLayer.Builder<?> windowLike(ConvolutionLayer original) {
    QuantizedWindowLayer.Builder<?> builder = builderFor(original);
    builder.kernelSize(original.getKernelSize());
    builder.stride(original.getStride());
    builder.padding(
        original.getConvolutionMode() == ConvolutionMode.Same ? new int[2] : original.getPadding());
    builder.dilation(original.getDilation());
    builder.convolutionMode(original.getConvolutionMode());
    builder.dataFormat(original.getCnn2dDataFormat());
    return builder;
  }

  private static QuantizedWindowLayer.Builder<?> builderFor(ConvolutionLayer original) {
    if (original instanceof DepthwiseConvolution2D) {
      return new EBSDepthwiseConv2D.Builder()
          .depthMultiplier(((DepthwiseConvolution2D) original).getDepthMultiplier());
    } else if (original instanceof GroupedConvolution2D) {
      return new EBSGroupedConv2D.Builder().groups(((GroupedConvolution2D) original).getGroups());
    }
    return original instanceof Deconvolution2D
        ? new EBSDeconv2D.Builder()
        : new EBSConv2D.Builder();
  }

  /** What is left of an output layer when its weights have become an {@link EBSDense}. */
  static Layer lossOf(OutputLayer original, String name) {
    return new LossLayer.Builder(original.getLossFn())
        .name(name + "/loss")
        .nIn(original.getNOut())
        .nOut(original.getNOut())
        .activation(original.getActivationFn())
        .build();
  }

  static QuantizedWeightLayer withTrainingSettings(
      QuantizedWeightLayer layer, BaseLayer original, boolean frozen) {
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
    return (QuantizedWeightLayer) layer.clone();
  }

  /** A copy in which DL4J's own tools recognize every layer with weights. */
  static Network inFloat(Network quantized) {
    return quantized.rebuild(
        (node, config) -> {
          if (!(config instanceof QuantizedWeightLayer)) {
            return node.withFreezing(config);
          }
          QuantizedWeightLayer layer = (QuantizedWeightLayer) config;
          FeedForwardLayer stock = layer.asFloatLayer();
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

  /** Gives the edited network's layers the quantizers that they had under the same names. */
  static Network quantizedAgain(Network edited, Network original) {
    Map<String, Node> quantized =
        original.nodesOf(QuantizedWeightLayer.class).stream()
            .filter(node -> !((QuantizedWeightLayer) requireNonNull(node.config())).isFloat())
            .collect(Collectors.toMap(Node::name, node -> node));
    Predicate<Node> restored =
        node ->
            quantized.containsKey(node.name())
                && WeightLayers.isQuantizable(node)
                && !(node.config() instanceof OutputLayer);
    PassingGradients others =
        new PassingGradients(edited.downstreamOf(restored), Node::withFreezing);
    Network result =
        edited.rebuild(
            new Network.Rewrite() {
              @Override
              public Layer layer(Node node, Layer config) {
                return restored.test(node)
                    ? quantize(
                        (FeedForwardLayer) config,
                        (QuantizedWeightLayer) requireNonNull(original.node(node.name()).config()),
                        node.isFrozen())
                    : others.passing(node, node.withFreezing(config));
              }

              @Override
              public GraphVertex vertex(Node node, GraphVertex config) {
                return others.vertex(node, config);
              }
            });
    result
        .nodesOf(QuantizedWeightLayer.class)
        .forEach(node -> restoreParams(node, quantized.getOrDefault(node.name(), node)));
    return result;
  }

  private static void restoreParams(Node node, Node before) {
    for (String key : List.of(Params.CLIP, Params.WEIGHT_STRENGTHS, Params.ACTIVATION_STRENGTHS)) {
      node.param(key).assign(before.param(key));
    }
    if (node.runtime().paramTable().containsKey(Params.LOG_SCALES)) {
      if (Arrays.equals(WeightLayers.read(node), WeightLayers.read(before))) {
        node.param(Params.LOG_SCALES).assign(before.param(Params.LOG_SCALES));
      } else {
        WeightFit.storeScales(node);
      }
    }
  }

  private static Layer quantize(
      FeedForwardLayer stock, QuantizedWeightLayer before, boolean frozen) {
    if (stock.getWeightNoise() != null) {
      throw new IllegalArgumentException(
          "Layer '"
              + stock.getLayerName()
              + "' is quantized, and has no weight noise: leave the noise out");
    }
    QuantizedWeightLayer.Builder<?> builder = builderLike(stock);
    builder.weightCandidateBits(before.getWeightCandidates());
    builder.activationCandidateBits(before.getActivationCandidates());
    builder.signedInput(before.isSignedInput());
    builder.weightQuantizer(before.getWeightQuantizer());
    builder.gain(before.getGain());
    builder.trainingPath(before.getTrainingPath());
    builder.gumbelSoftmax(before.getGumbelTemperature());
    builder.frozenWeights(frozen || before.hasFrozenWeights());
    before.fixedBits().ifPresent(bits -> builder.bits(bits.weightBits(), bits.activationBits()));
    QuantizedWeightLayer layer = builder.build();
    layer.calibrateLike(before);
    return withTrainingSettings(layer, stock, frozen);
  }
}
