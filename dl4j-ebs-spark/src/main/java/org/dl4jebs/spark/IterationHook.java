package org.dl4jebs.spark;

import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.optimize.solvers.BaseOptimizer;
import org.deeplearning4j.spark.api.TrainingHook;
import org.dl4jebs.layers.internal.network.Network;
import org.nd4j.linalg.dataset.api.DataSet;
import org.nd4j.linalg.dataset.api.MultiDataSet;

/**
 * Tells an executor's copy of a network how far training has come. DL4J starts each copy of a graph
 * at iteration zero, which would restart schedules and repeat the Gumbel noise in every round.
 */
final class IterationHook implements TrainingHook {
  private static final long serialVersionUID = 1;

  private int iteration;
  private int epoch;

  /** On the driver, before the round's tasks each get a copy of this hook. */
  void readFrom(Model net) {
    iteration = BaseOptimizer.getIterationCount(net);
    epoch = BaseOptimizer.getEpochCount(net);
  }

  private void beforeStep(Model net) {
    Network.of(net).setProgress(iteration++, epoch);
  }

  @Override
  public void preUpdate(DataSet batch, Model net) {
    beforeStep(net);
  }

  @Override
  public void preUpdate(MultiDataSet batch, Model net) {
    beforeStep(net);
  }

  @Override
  public void postUpdate(DataSet batch, Model net) {}

  @Override
  public void postUpdate(MultiDataSet batch, Model net) {}
}
