package org.dl4jebs.search.internal.training;

import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.stream.Collectors;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.optimize.api.BaseTrainingListener;
import org.deeplearning4j.optimize.solvers.BaseOptimizer;
import org.dl4jebs.layers.internal.arrays.Tensors;
import org.dl4jebs.layers.internal.network.Network;
import org.dl4jebs.layers.internal.network.Node;
import org.nd4j.linalg.api.ndarray.INDArray;

/**
 * Stops a network's layers in turn, as {@link Settling} has it. A layer that is due waits for a
 * step whose loss is below the recent mean, so that a value which swings across a threshold stays
 * on the better side.
 */
final class LayerStops extends BaseTrainingListener implements Checkpoint.State {
  private static final double SMOOTHING = 0.1;

  private final List<Node> layers;
  private final int steps;

  // Put back after each step, since the updater's momentum would carry them on.
  private final IdentityHashMap<INDArray, float[]> resting = new IdentityHashMap<>();
  private int stopped;
  private double meanLoss;

  LayerStops(Network network, int steps) {
    this.steps = steps;
    layers =
        network.nodesOf(Layer.class).stream()
            .filter(node -> !node.isFrozen() && node.runtime().numParams() > 0)
            .collect(Collectors.toList());
  }

  /** The layer's place for {@link Settling}. */
  double placeOf(Node node) {
    return place(layers.stream().map(Node::name).collect(Collectors.toList()).indexOf(node.name()));
  }

  private double place(int index) {
    return (index + 1.0) / Math.max(1, layers.size());
  }

  @Override
  public void onGradientCalculation(Model model) {
    int step = BaseOptimizer.getIterationCount(model);
    while (stopped < layers.size()
        && model.score() <= meanLoss
        && Settling.isOver(place(stopped), (double) step / steps)) {
      stop();
    }
    meanLoss += Math.max(SMOOTHING, 1.0 / (step + 1)) * (model.score() - meanLoss);
  }

  private void stop() {
    layers
        .get(stopped++)
        .runtime()
        .paramTable()
        .forEach(
            (name, values) -> {
              if (!RelativeSteps.STATISTICS.contains(name)) {
                resting.put(values, Tensors.toFloats(values));
              }
            });
  }

  @Override
  public void iterationDone(Model model, int iteration, int epoch) {
    resting.forEach(Tensors::assign);
  }

  @Override
  public void save(DataOutputStream out) throws IOException {
    out.writeInt(stopped);
    out.writeDouble(meanLoss);
  }

  @Override
  public void restore(DataInputStream in) throws IOException {
    for (int count = in.readInt(); stopped < Math.min(count, layers.size()); ) {
      stop();
    }
    meanLoss = in.readDouble();
  }
}
