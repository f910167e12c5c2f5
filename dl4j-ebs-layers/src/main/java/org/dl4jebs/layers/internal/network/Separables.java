package org.dl4jebs.layers.internal.network;

import static java.util.Objects.requireNonNull;

import java.util.Optional;
import java.util.function.Predicate;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.DepthwiseConvolution2D;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.SeparableConvolution2D;
import org.deeplearning4j.nn.params.SeparableConvolutionParamInitializer;
import org.dl4jebs.layers.internal.arrays.Tensors;
import org.nd4j.linalg.activations.impl.ActivationIdentity;

/**
 * Splits separable convolutions into a depthwise and a pointwise layer, which tolerate very
 * different bitwidths. The pointwise half keeps the name.
 */
public final class Separables {
  public static final String POINTWISE_WEIGHTS =
      SeparableConvolutionParamInitializer.POINT_WISE_WEIGHT_KEY;

  private Separables() {}

  public static String depthwiseName(String separable) {
    return separable + "/depthwise";
  }

  public static boolean isSeparable(Node node) {
    return node.kind() == LayerKind.SEPARABLE;
  }

  /** As {@link #split(Network, Predicate)} for all of them. */
  public static Network split(Network network) {
    return split(network, name -> true);
  }

  /** An equivalent network, or the network itself if there is nothing to split. */
  public static Network split(Network network, Predicate<String> chosen) {
    Predicate<Node> splits = node -> isSeparable(node) && chosen.test(node.name());
    if (network.nodes().stream().noneMatch(splits)) {
      return network;
    }
    Network result =
        network.rebuild(
            new Network.Rewrite() {
              @Override
              public Layer layer(Node node, Layer config) {
                return node.withFreezing(
                    splits.test(node) ? pointwiseHalf((SeparableConvolution2D) config) : config);
              }

              @Override
              public Optional<Layer> before(Node node) {
                return Optional.of(node)
                    .filter(splits)
                    .map(
                        whole -> {
                          Layer half =
                              depthwiseHalf(
                                  (SeparableConvolution2D) requireNonNull(node.config()).clone());
                          half.setLayerName(depthwiseName(node.name()));
                          return node.withFreezing(half);
                        });
              }
            });
    network.nodes().stream()
        .filter(splits)
        .forEach(
            node -> {
              WeightLayers.write(result.node(depthwiseName(node.name())), WeightLayers.read(node));
              WeightLayers.write(
                  result.node(node.name()), Tensors.toFloats(node.param(POINTWISE_WEIGHTS)));
            });
    result.continueFrom(network);
    return result;
  }

  public static DepthwiseConvolution2D depthwiseHalf(SeparableConvolution2D whole) {
    DepthwiseConvolution2D half =
        like(
            whole,
            new DepthwiseConvolution2D.Builder()
                .depthMultiplier(whole.getDepthMultiplier())
                .build());
    half.setNIn(whole.getNIn());
    half.setNOut(whole.getNIn() * whole.getDepthMultiplier());
    half.setKernelSize(whole.getKernelSize());
    half.setStride(whole.getStride());
    half.setPadding(whole.getPadding());
    half.setDilation(whole.getDilation());
    half.setHasBias(false);
    half.setActivationFn(new ActivationIdentity());
    half.setIDropout(whole.getIDropout());
    return half;
  }

  public static ConvolutionLayer pointwiseHalf(SeparableConvolution2D whole) {
    ConvolutionLayer half = like(whole, new ConvolutionLayer.Builder(1, 1).build());
    half.setNIn(whole.getNIn() * whole.getDepthMultiplier());
    half.setNOut(whole.getNOut());
    half.setHasBias(whole.hasBias());
    half.setActivationFn(whole.getActivationFn());
    return half;
  }

  private static <L extends ConvolutionLayer> L like(SeparableConvolution2D whole, L half) {
    half.setLayerName(whole.getLayerName());
    half.setConvolutionMode(whole.getConvolutionMode());
    half.setCnn2dDataFormat(whole.getCnn2dDataFormat());
    half.setWeightInitFn(whole.getWeightInitFn());
    half.setWeightNoise(whole.getWeightNoise());
    half.setBiasInit(0);
    half.setIUpdater(whole.getIUpdater());
    half.setBiasUpdater(whole.getBiasUpdater());
    half.setRegularization(whole.getRegularization());
    half.setRegularizationBias(whole.getRegularizationBias());
    half.setGradientNormalization(whole.getGradientNormalization());
    half.setGradientNormalizationThreshold(whole.getGradientNormalizationThreshold());
    half.setConstraints(whole.getConstraints());
    return half;
  }
}
