package org.dl4jebs.layers.internal.network;

import java.util.ArrayList;
import java.util.Set;
import org.deeplearning4j.nn.conf.graph.FrozenVertex;
import org.deeplearning4j.nn.conf.graph.GraphVertex;
import org.deeplearning4j.nn.conf.layers.BaseLayer;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.misc.FrozenLayerWithBackprop;
import org.dl4jebs.layers.QuantizedLayer;
import org.nd4j.linalg.learning.config.NoOp;

/**
 * Keeps frozen layers frozen, but lets through them the gradients that the clips and strengths
 * before them need. A frozen quantized layer loses its wrapper.
 */
public final class PassingGradients implements Network.Rewrite {
  private final Set<String> afterQuantized;
  private final Network.Rewrite first;

  /** {@code first} rewrites each node before this does. */
  public PassingGradients(Set<String> afterQuantized, Network.Rewrite first) {
    this.afterQuantized = afterQuantized;
    this.first = first;
  }

  @Override
  public Layer layer(Node node, Layer config) {
    if (config instanceof QuantizedLayer && node.isFrozen()) {
      config.setIDropout(null);
      return config;
    }
    return passing(node, first.layer(node, config));
  }

  /** For a layer that has its frozen wrapper already, if it is to have one. */
  public Layer passing(Node node, Layer layer) {
    if (!node.isFrozen()
        || node.config() instanceof QuantizedLayer
        || !afterQuantized.contains(node.name())) {
      return layer;
    }
    Layer inner = FusedForms.ifBatchNorm(Node.thawed(layer));
    inner.setIDropout(null);
    if (inner instanceof BaseLayer) {
      ((BaseLayer) inner).setRegularization(new ArrayList<>());
      ((BaseLayer) inner).setRegularizationBias(new ArrayList<>());
      ((BaseLayer) inner).setIUpdater(new NoOp());
      ((BaseLayer) inner).setBiasUpdater(null);
    }
    if (inner.initializer().numParams(inner) == 0) {
      return inner;
    }
    Layer passing = new FrozenLayerWithBackprop(inner);
    passing.setLayerName(node.name());
    return passing;
  }

  @Override
  public GraphVertex vertex(Node node, GraphVertex config) {
    GraphVertex vertex = first.vertex(node, config);
    boolean blocks =
        vertex instanceof FrozenVertex
            && afterQuantized.contains(node.name())
            && config.numParams(true) == 0;
    return blocks ? ((FrozenVertex) vertex).getUnderlying() : vertex;
  }
}
