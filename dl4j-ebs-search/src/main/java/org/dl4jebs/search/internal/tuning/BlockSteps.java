package org.dl4jebs.search.internal.tuning;

import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Set;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.gradient.Gradient;
import org.dl4jebs.layers.internal.arrays.Tensors;
import org.dl4jebs.layers.internal.network.LayerKind;
import org.dl4jebs.layers.internal.network.Node;
import org.dl4jebs.layers.internal.quantizer.Params;
import org.dl4jebs.search.internal.training.Settling;

/** Moves one block's quantized layers, and the offsets of its batch norms, as gradients come in. */
final class BlockSteps implements Backpropagation.Listener {
  /** In levels. */
  private static final double WEIGHT_RATE = 0.025;

  /** Of gains, offsets and clips, each against its own scale. */
  private static final double RATE = 0.003;

  private final Map<String, TunedLayer> layers = new LinkedHashMap<>();
  private final Map<String, Adam> offsets = new HashMap<>();

  // How many of the layers there are up to each node.
  private final Map<String, Integer> places = new HashMap<>();
  private final double weightRate;
  private double done;

  /** The frozen layers stay as they are, and without {@code codes} so do the weights' codes. */
  BlockSteps(Block block, Set<String> frozen, boolean codes) {
    weightRate = codes ? WEIGHT_RATE : 0;
    for (Node node : block.nodes) {
      boolean free = !frozen.contains(node.name());
      if (free && canMove(node)) {
        layers.put(node.name(), new TunedLayer(node));
      } else if (free
          && node.kind() == LayerKind.BATCH_NORM
          && !node.stock(BatchNormalization.class).isLockGammaBeta()) {
        offsets.put(node.name(), new Adam((int) node.param("beta").length()));
      }
      places.put(node.name(), layers.size());
    }
  }

  /** Only learned weights have a gain of their own for each channel. */
  static boolean canMove(Node node) {
    return Block.isQuantized(node) && node.runtime().paramTable().containsKey(Params.LOG_SCALES);
  }

  boolean isEmpty() {
    return layers.isEmpty();
  }

  boolean moves(Node node) {
    return layers.containsKey(node.name());
  }

  /** Sets the share of the steps that have been taken. */
  void setDone(double share) {
    done = share;
  }

  @Override
  public void parameters(Node node, Gradient gradient) {
    int place = places.getOrDefault(node.name(), 0);
    double share = share(place);
    TunedLayer layer = layers.get(node.name());
    Adam offset = offsets.get(node.name());
    if (layer != null && share > 0) {
      layer.step(gradient, weightRate * share, RATE * share);
      // The clip decides the input's codes, and so stops with the layer before.
      layer.stepClip(gradient, RATE * share(place - 1));
    } else if (offset != null) {
      float[] gammas = Tensors.toFloats(node.param("gamma"));
      float[] betas = Tensors.toFloats(node.param("beta"));
      float[] moves = offset.step(Tensors.toFloats(gradient.getGradientFor("beta")), RATE * share);
      for (int channel = 0; channel < betas.length; channel++) {
        betas[channel] += moves[channel] * Math.abs(gammas[channel]);
      }
      Tensors.assign(node.param("beta"), betas);
    }
  }

  private double share(int layersSoFar) {
    double place = (double) layersSoFar / layers.size();
    return Settling.isOver(place, done) ? 0 : Settling.share(place, done);
  }

  void finish() {
    layers.values().forEach(TunedLayer::centre);
  }
}
