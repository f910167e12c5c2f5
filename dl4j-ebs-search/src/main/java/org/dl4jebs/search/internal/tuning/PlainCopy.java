package org.dl4jebs.search.internal.tuning;

import java.util.List;
import org.deeplearning4j.nn.conf.graph.GraphVertex;
import org.deeplearning4j.nn.conf.layers.ActivationLayer;
import org.deeplearning4j.nn.conf.layers.BaseLayer;
import org.deeplearning4j.nn.conf.layers.BaseOutputLayer;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.samediff.AbstractSameDiffLayer;
import org.dl4jebs.layers.internal.network.HeldStatistics;
import org.dl4jebs.layers.internal.network.LayerKind;
import org.dl4jebs.layers.internal.network.Network;
import org.dl4jebs.layers.internal.network.Node;
import org.dl4jebs.search.internal.distillation.LogitNetworks;
import org.nd4j.linalg.activations.impl.ActivationIdentity;
import org.nd4j.linalg.learning.config.NoOp;

/**
 * Makes a copy that trains as it infers, and passes any gradient: it puts out logits, and has no
 * loss, noise, frozen wrapper or updater state.
 */
final class PlainCopy implements Network.Rewrite {
  private final List<String> outputs;

  private PlainCopy(List<String> outputs) {
    this.outputs = outputs;
  }

  /**
   * A quantized output layer hands its activation to a layer after it. So one that is not among
   * these outputs loses its activation here too.
   */
  static Network of(Network network, List<String> outputs) {
    Network copy = LogitNetworks.forInference(network).rebuild(new PlainCopy(outputs));
    HeldStatistics.hold(copy, true);
    return copy;
  }

  @Override
  public Layer layer(Node node, Layer config) {
    Layer layer = withoutLoss(node, config);
    layer.setIDropout(null);
    if (layer instanceof BaseLayer) {
      ((BaseLayer) layer).setWeightNoise(null);
      ((BaseLayer) layer).setIUpdater(new NoOp());
      ((BaseLayer) layer).setBiasUpdater(null);
    } else if (layer instanceof AbstractSameDiffLayer) {
      ((AbstractSameDiffLayer) layer).setUpdater(new NoOp());
      ((AbstractSameDiffLayer) layer).setBiasUpdater(null);
    }
    return layer;
  }

  private Layer withoutLoss(Node node, Layer config) {
    if (node.kind() == LayerKind.OUTPUT) {
      BaseOutputLayer output = (BaseOutputLayer) config;
      return new DenseLayer.Builder()
          .name(node.name())
          .nIn(output.getNIn())
          .nOut(output.getNOut())
          .hasBias(output.hasBias())
          .activation(
              outputs.contains(node.name()) ? output.getActivationFn() : new ActivationIdentity())
          .build();
    }
    return node.kind() == LayerKind.LOSS || node.kind() == LayerKind.PIXEL_LOSS
        ? new ActivationLayer.Builder().name(node.name()).activation(node.activation()).build()
        : config;
  }

  @Override
  public GraphVertex vertex(Node node, GraphVertex config) {
    return config;
  }
}
