package org.dl4jebs.bd.internal.export;

import java.util.Arrays;
import java.util.Set;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.InputPreProcessor;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.SubsamplingLayer;
import org.deeplearning4j.nn.conf.preprocessor.CnnToFeedForwardPreProcessor;
import org.deeplearning4j.nn.conf.preprocessor.FeedForwardToCnnPreProcessor;
import org.deeplearning4j.preprocessors.PermutePreprocessor;
import org.deeplearning4j.preprocessors.ReshapePreprocessor;
import org.dl4jebs.bd.UnsupportedModelException;
import org.dl4jebs.layers.internal.network.LayerKind;
import org.dl4jebs.layers.internal.network.Network;
import org.dl4jebs.layers.internal.network.Node;

/** What the engine can run, as far as configurations tell without the size of the input. */
public final class Support {
  private static final String WAY_OUT =
      " Export the network to a .zip with BDConv layers, which takes any network.";

  private static final Set<Class<?>> PREPROCESSORS =
      Set.of(
          ReshapePreprocessor.class,
          PermutePreprocessor.class,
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
    boolean channelsLast = network.channelsLast();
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
    LayerKind kind = node.kind();
    require(kind != LayerKind.OTHER, lacks(node.stockClass()));
    InputPreProcessor reshaping = node.reshaping();
    if (reshaping != null) {
      require(PREPROCESSORS.contains(reshaping.getClass()), lacks(reshaping.getClass()));
    }
    require(
        node.layout() == null || (node.layout() == CNN2DFormat.NHWC) == channelsLast,
        "the network mixes NCHW and NHWC");
    Activations.check(node.activation());
    if (kind == LayerKind.DENSE) {
      require(
          !node.stock(DenseLayer.class).hasLayerNorm(), "the engine has no layer normalization");
    } else if (kind == LayerKind.POOLING) {
      require(
          Arrays.stream(node.stock(SubsamplingLayer.class).getDilation()).allMatch(d -> d == 1),
          "its pooling is dilated");
    }
  }

  static String lacks(Class<?> type) {
    return "the engine has no " + type.getSimpleName();
  }

  static void require(boolean condition, String problem) {
    if (!condition) {
      throw new IllegalArgumentException(problem);
    }
  }
}
