package org.dl4jebs.benchmark.training;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import org.deeplearning4j.datasets.iterator.ExistingDataSetIterator;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.optimize.api.BaseTrainingListener;
import org.dl4jebs.layers.internal.arrays.Host;
import org.dl4jebs.search.Batches;
import org.dl4jebs.search.Recipe;
import org.dl4jebs.search.Trainer;
import org.nd4j.linalg.dataset.DataSet;

/**
 * Retrains ResNet-20 as {@code Trainer} does, on one thread and two in turns, so that a drift in
 * the machine's speed meets both alike.
 */
final class Scaling extends BaseTrainingListener {
  private static final int WARM_UP_STEPS = 120;
  private static final int TURN_STEPS = 4;
  private static final int TURNS = 80;

  private final List<List<Long>> nanos = List.of(new ArrayList<>(), new ArrayList<>());
  private int step = -WARM_UP_STEPS;
  private int threads = 2;
  private long last;

  private Scaling() {}

  static Scaling measure(int batchSize, boolean taught) throws IOException {
    DataSet batch = Workload.randomBatch(batchSize, 32);
    ComputationGraph original = Workload.floatNetwork("ResNet-20");
    ComputationGraph net = Workload.prepare(original, "fused fixed", new int[] {3}, batch);
    Scaling timer = new Scaling();
    Trainer.builder(Recipe.defaults().with("retrain.epochs", 1))
        .listeners(timer)
        .build()
        .retrain(
            net,
            Batches.of(
                new ExistingDataSetIterator(
                    Collections.nCopies(WARM_UP_STEPS + TURNS * TURN_STEPS, batch))),
            taught ? original : null);
    System.clearProperty(Host.THREADS_PROPERTY);
    return timer;
  }

  /** A quantile of whole turns, so that a turn's share of garbage collection counts. */
  double stepMillis(int threadCount, double quantile) {
    List<Long> turns = nanos.get(threadCount - 1);
    Collections.sort(turns);
    return (double) turns.get((int) (quantile * turns.size())) / 1e6 / TURN_STEPS;
  }

  @Override
  public void iterationDone(Model model, int iteration, int epoch) {
    if (++step % TURN_STEPS == 0) {
      long now = System.nanoTime();
      if (step > 0) {
        nanos.get(threads - 1).add(now - last);
      }
      last = now;
      threads = step < -2 * TURN_STEPS ? 2 : 3 - threads;
      System.setProperty(Host.THREADS_PROPERTY, String.valueOf(threads));
    }
  }
}
