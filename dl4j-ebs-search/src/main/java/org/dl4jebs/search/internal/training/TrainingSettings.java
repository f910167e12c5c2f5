package org.dl4jebs.search.internal.training;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Function;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.layers.BaseLayer;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.samediff.AbstractSameDiffLayer;
import org.dl4jebs.layers.internal.network.Network;
import org.dl4jebs.layers.internal.network.Node;
import org.nd4j.linalg.learning.config.IUpdater;
import org.nd4j.linalg.learning.regularization.L2Regularization;
import org.nd4j.linalg.learning.regularization.Regularization;

/** Puts a stage's updater, weight decay and seed on a network; closing puts the old ones back. */
final class TrainingSettings implements AutoCloseable {
  /**
   * At Keras's momentum of 0.99, batch norms' statistics lag hundreds of steps behind the weights.
   */
  private static final double SLOWEST_STATISTICS = 0.9;

  private final Network network;
  private final List<Runnable> undo = new ArrayList<>();

  TrainingSettings(Network network, IUpdater updater, double weightDecay, long seed) {
    this(network, node -> updater, weightDecay, seed);
  }

  TrainingSettings(
      Network network, Function<Node, IUpdater> updaters, double weightDecay, long seed) {
    this.network = network;
    // What PyTorch's SGD calls weight decay. On a quantized layer it covers the clip too.
    List<Regularization> decay =
        weightDecay > 0 ? List.of(new L2Regularization(weightDecay)) : List.of();
    for (Node node : network.nodesOf(Layer.class)) {
      IUpdater updater = updaters.apply(node);
      NeuralNetConfiguration conf = node.runtime().conf();
      swap(conf.getSeed(), conf::setSeed, seed);
      if (node.config() instanceof BatchNormalization) {
        BatchNormalization norm = (BatchNormalization) node.config();
        swap(norm.getDecay(), norm::setDecay, Math.min(norm.getDecay(), SLOWEST_STATISTICS));
      }
      if (node.config() instanceof BaseLayer && !node.isFrozen()) {
        BaseLayer layer = (BaseLayer) node.config();
        swap(layer.getIUpdater(), layer::setIUpdater, updater);
        swap(layer.getBiasUpdater(), layer::setBiasUpdater, updater);
        swap(layer.getRegularization(), layer::setRegularization, decay);
      } else if (node.config() instanceof AbstractSameDiffLayer && !node.isFrozen()) {
        AbstractSameDiffLayer layer = (AbstractSameDiffLayer) node.config();
        swap(layer.getUpdater(), layer::setUpdater, updater);
        swap(layer.getBiasUpdater(), layer::setBiasUpdater, updater);
        swap(layer.getRegularization(), layer::setRegularization, decay);
      }
    }
    network.useQuickUpdater();
  }

  private <T> void swap(T old, Consumer<T> setter, T replacement) {
    undo.add(() -> setter.accept(old));
    setter.accept(replacement);
  }

  @Override
  public void close() {
    undo.forEach(Runnable::run);
    network.resetUpdater();
  }
}
