package org.dl4jebs.search;

import java.util.IdentityHashMap;
import java.util.Set;
import org.dl4jebs.layers.QuantizedLayer;
import org.dl4jebs.layers.internal.Network;
import org.dl4jebs.layers.internal.Node;
import org.dl4jebs.layers.internal.Wanted;

/** Tells the layers that can skip gradients which ones the coming backward pass has no use for. */
final class GradientPruning {
  private final IdentityHashMap<Wanted.Receiver, Wanted> inWeightStep = new IdentityHashMap<>();
  private final IdentityHashMap<Wanted.Receiver, Wanted> inStrengthStep = new IdentityHashMap<>();

  GradientPruning(Network network) {
    Set<String> afterStrengths =
        network.downstreamOf(node -> node.config() instanceof QuantizedLayer);
    for (Node node : network.nodes()) {
      if (node.config() != null && node.runtime() instanceof Wanted.Receiver) {
        Wanted.Receiver layer = (Wanted.Receiver) node.runtime();
        inWeightStep.put(
            layer,
            network.inputNames().containsAll(node.inputs())
                ? Wanted.WEIGHTS_WITHOUT_INPUT
                : Wanted.WEIGHTS);
        inStrengthStep.put(
            layer,
            afterStrengths.contains(node.name())
                ? Wanted.STRENGTHS
                : Wanted.STRENGTHS_WITHOUT_INPUT);
      }
    }
  }

  void forWeightStep() {
    inWeightStep.forEach(Wanted.Receiver::want);
  }

  void forStrengthStep() {
    inStrengthStep.forEach(Wanted.Receiver::want);
  }
}
