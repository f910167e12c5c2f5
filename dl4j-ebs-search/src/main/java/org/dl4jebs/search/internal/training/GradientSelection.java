package org.dl4jebs.search.internal.training;

import java.util.IdentityHashMap;
import java.util.Set;
import org.dl4jebs.layers.QuantizedLayer;
import org.dl4jebs.layers.internal.network.NeededGradients;
import org.dl4jebs.layers.internal.network.Network;
import org.dl4jebs.layers.internal.network.Node;

/** Tells the layers that can skip gradients which ones the coming backward pass has no use for. */
public final class GradientSelection {
  private final IdentityHashMap<NeededGradients.Receiver, NeededGradients> inWeightStep =
      new IdentityHashMap<>();
  private final IdentityHashMap<NeededGradients.Receiver, NeededGradients> inStrengthStep =
      new IdentityHashMap<>();

  public GradientSelection(Network network) {
    Set<String> afterStrengths =
        network.downstreamOf(node -> node.config() instanceof QuantizedLayer);
    for (Node node : network.nodes()) {
      if (node.config() != null && node.runtime() instanceof NeededGradients.Receiver) {
        NeededGradients.Receiver layer = (NeededGradients.Receiver) node.runtime();
        inWeightStep.put(
            layer,
            network.inputNames().containsAll(node.inputs())
                ? NeededGradients.WEIGHTS_WITHOUT_INPUT
                : NeededGradients.WEIGHTS);
        inStrengthStep.put(
            layer,
            afterStrengths.contains(node.name())
                ? NeededGradients.STRENGTHS
                : NeededGradients.STRENGTHS_WITHOUT_INPUT);
      }
    }
  }

  public void forWeightStep() {
    inWeightStep.forEach(NeededGradients.Receiver::need);
  }

  public void forStrengthStep() {
    inStrengthStep.forEach(NeededGradients.Receiver::need);
  }
}
