package org.dl4jebs.search.internal.training;

import java.util.ArrayList;
import java.util.function.UnaryOperator;
import org.deeplearning4j.nn.api.Model;
import org.dl4jebs.layers.internal.data.BatchCopies;
import org.dl4jebs.layers.internal.network.Network;
import org.dl4jebs.search.Batches;
import org.dl4jebs.search.internal.distillation.Distillation;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.api.MultiDataSet;
import org.nd4j.linalg.dataset.api.iterator.MultiDataSetIterator;

/**
 * What a stage trains, and towards what. To imitate a teacher it trains a copy that has a loss on
 * its logits; closing hands the copy's parameters back.
 */
public final class Objective implements AutoCloseable {
  public final Network trained;
  public final UnaryOperator<MultiDataSet> targets;
  public final boolean imitates;
  private final Network original;

  private Objective(
      Network original, Network trained, UnaryOperator<MultiDataSet> targets, boolean imitates) {
    this.original = original;
    this.trained = trained;
    this.targets = targets;
    this.imitates = imitates;
  }

  /** The network's own loss, on the labels that {@code labels} leaves in a batch. */
  public static Objective ownLoss(Network network, UnaryOperator<MultiDataSet> labels) {
    return new Objective(network, network, labels, false);
  }

  public static Objective imitating(Model teacher, Network student, Batches data) {
    requireBatches(data);
    MultiDataSetIterator first = data.from(0, 0);
    INDArray[] sample = BatchCopies.of(BatchCopies.next(first)).getFeatures();
    Distillation distillation = new Distillation(teacher, sample);
    Network copy = distillation.trainable(student, sample);
    copy.model().setListeners(new ArrayList<>(student.listeners()));
    return new Objective(student, copy, distillation::withTargets, true);
  }

  static void requireBatches(Batches data) {
    if (data.perEpoch() < 1) {
      throw new IllegalArgumentException("The training data is empty: give it at least one batch");
    }
  }

  @Override
  public void close() {
    if (imitates) {
      original.copyParams(trained);
    }
  }
}
