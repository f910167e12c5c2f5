package org.dl4jebs.search.internal.training;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.dl4jebs.layers.internal.network.Network;
import org.dl4jebs.layers.internal.network.Node;
import org.dl4jebs.layers.internal.network.Walker;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.api.MultiDataSet;

/** Finds the layer in which a step's numbers stopped being finite. */
public final class Divergence {
  private Divergence() {}

  public static boolean isFinite(INDArray values) {
    return Double.isFinite(values.sumNumber().doubleValue());
  }

  /** The error to throw. The network's parameters must still be those that the step ran with. */
  public static ArithmeticException at(String step, Network network, MultiDataSet batch) {
    return new ArithmeticException(
        "The loss or its gradient became NaN or infinite at "
            + step
            + ", first in "
            + culprit(network, batch)
            + ": check the data for such values, or lower the learning rate");
  }

  private static String culprit(Network network, MultiDataSet batch) {
    if (!Arrays.stream(batch.getFeatures()).allMatch(Divergence::isFinite)
        || !Arrays.stream(batch.getLabels()).allMatch(Divergence::isFinite)) {
      return "the batch itself";
    }
    List<String> suspects = new ArrayList<>();
    try (Walker walker = new Walker(network)) {
      walker.walk(
          batch.getFeatures(),
          (node, input) -> {
            if (!isFinite(input)) {
              suspects.add(node.inputs().get(0));
            }
            if (node.config() != null
                && !node.runtime().paramTable().values().stream().allMatch(Divergence::isFinite)) {
              suspects.add(node.name());
            }
          });
    }
    // If the forward pass is sound, the fault starts in the last layer with a bad gradient.
    List<Node> backwards = new ArrayList<>(network.nodesOf(Layer.class));
    Collections.reverse(backwards);
    backwards.stream()
        .filter(
            node ->
                node.runtime().numParams() > 0 && !isFinite(node.runtime().getGradientsViewArray()))
        .forEach(node -> suspects.add(node.name()));
    suspects.addAll(network.outputNames());
    return "layer '" + suspects.get(0) + "'";
  }
}
