package org.dl4jebs.search.internal.training;

import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.stream.Collectors;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.optimize.api.BaseTrainingListener;
import org.deeplearning4j.optimize.solvers.BaseOptimizer;
import org.dl4jebs.layers.internal.arrays.Tensors;
import org.dl4jebs.layers.internal.network.Network;
import org.dl4jebs.layers.internal.network.Node;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.api.MultiDataSet;

/**
 * Stops a network's layers in turn, as {@link Settling} has it. A layer that is due waits for a
 * step whose loss is below the recent mean, so that a value which swings across a threshold stays
 * on the better side. And a step that doubles the loss is taken back, and the layers that caused it
 * stop at once: the gradient does not see the threshold, and would only cross it again.
 */
final class LayerStops extends BaseTrainingListener implements Checkpoint.State {
  private static final double SMOOTHING = 0.1;

  private static final double JUMP = 2;

  private final Network network;
  private final List<Node> layers;
  private final int steps;

  // Put back after each step, since the updater's momentum would carry them on.
  private final IdentityHashMap<INDArray, float[]> resting = new IdentityHashMap<>();
  private int stopped;
  private double meanLoss;

  // The parameters that this step and the one before it began with; empty if no step is taken back.
  private float[] current;
  private float[] previous;

  // This step's loss if it is far above the mean, and otherwise zero.
  private double suspect;

  /** Steps should be taken back only where the loss is small and steady, as against a teacher. */
  LayerStops(Network network, int steps, boolean takesBack) {
    this.network = network;
    current = takesBack ? Tensors.toFloats(network.model().params()) : new float[0];
    previous = current;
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
    double loss = model.score() - weightDecay();
    while (stopped < layers.size()
        && loss <= meanLoss
        && Settling.isOver(place(stopped), (double) step / steps)) {
      stop();
    }
    if (current.length > 0) {
      previous = current;
      current = Tensors.toFloats(model.params());
      suspect = step > 0 && loss > JUMP * meanLoss ? loss : 0;
    }
    if (suspect == 0) {
      meanLoss += Math.max(SMOOTHING, 1.0 / (step + 1)) * (loss - meanLoss);
    }
  }

  /** Which DL4J counts into the score. */
  private double weightDecay() {
    Model model = network.model();
    return model instanceof ComputationGraph
        ? ((ComputationGraph) model).calcRegularizationScore(true)
        : ((MultiLayerNetwork) model).calcRegularizationScore(true);
  }

  /** To be called after each step, with its batch. */
  void review(MultiDataSet batch) {
    if (suspect == 0) {
      return;
    }
    INDArray params = network.model().params();
    float[] next = Tensors.toFloats(params);
    if (!isCured(layers.size(), batch)) {
      // The batch is a hard one.
      Tensors.assign(params, next);
      meanLoss += SMOOTHING * (suspect - meanLoss);
      return;
    }
    int enough = layers.size();
    for (int tooFew = stopped; enough - tooFew > 1; ) {
      int middle = (tooFew + enough) / 2;
      if (isCured(middle, batch)) {
        enough = middle;
      } else {
        tooFew = middle;
      }
    }
    current = previous;
    Tensors.assign(params, previous);
    while (stopped < enough) {
      stop();
    }
    INDArray momentum = network.updaterState();
    if (momentum != null) {
      Tensors.zero(momentum);
    }
  }

  /** Whether the jump goes if so many of the first layers are as they were before it. */
  private boolean isCured(int count, MultiDataSet batch) {
    Tensors.assign(network.model().params(), previous);
    IdentityHashMap<INDArray, float[]> earlier = new IdentityHashMap<>();
    layers.stream()
        .limit(count)
        .flatMap(node -> node.runtime().paramTable().values().stream())
        .forEach(values -> earlier.put(values, Tensors.toFloats(values)));
    Tensors.assign(network.model().params(), current);
    earlier.forEach(Tensors::assign);
    return JUMP * (network.probe(batch, () -> {}) - weightDecay()) < suspect;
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
    ByteBuffer bytes = ByteBuffer.allocate(current.length * Float.BYTES);
    bytes.asFloatBuffer().put(current);
    out.write(bytes.array());
  }

  @Override
  public void restore(DataInputStream in) throws IOException {
    for (int count = in.readInt(); stopped < Math.min(count, layers.size()); ) {
      stop();
    }
    meanLoss = in.readDouble();
    byte[] bytes = new byte[current.length * Float.BYTES];
    in.readFully(bytes);
    ByteBuffer.wrap(bytes).asFloatBuffer().get(current);
  }
}
