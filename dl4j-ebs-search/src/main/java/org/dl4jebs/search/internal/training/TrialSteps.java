package org.dl4jebs.search.internal.training;

import java.util.ArrayList;
import java.util.List;
import java.util.function.UnaryOperator;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.optimize.api.TrainingListener;
import org.dl4jebs.layers.internal.data.BatchCopies;
import org.dl4jebs.layers.internal.network.HeldStatistics;
import org.dl4jebs.layers.internal.network.Network;
import org.dl4jebs.search.Batches;
import org.dl4jebs.search.internal.recipe.StageSettings;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.api.MultiDataSet;
import org.nd4j.linalg.dataset.api.iterator.MultiDataSetIterator;
import org.nd4j.linalg.factory.Nd4j;

/** Tries ways of training on a stage's first batches, and takes back the steps. */
final class TrialSteps {
  private static final int LEAST_BATCHES = 4;
  private static final int MOST_BATCHES = 16;
  private static final int STEPS_FOR_EACH_BATCH = 8;
  private static final long MOST_FLOATS = 40_000_000;
  private static final double RATE_RATIO = 3;
  private static final int RATES_TRIED = 8;

  /** A rate passes if the loss rises no further than this; the cosine schedule wins that back. */
  private static final double TOLERATED_RISE = 1.05;

  private static final double HOPELESS_RISE = 10;

  /** A batch's own statistics are used unless they raise the loss by this factor. */
  private static final double TOLERATED_NOISE = 1.25;

  private final Network network;
  private final StageSettings stage;
  private final long seed;
  private final List<MultiDataSet> batches = new ArrayList<>();

  TrialSteps(
      Network network,
      StageSettings stage,
      Batches data,
      UnaryOperator<MultiDataSet> prepare,
      long seed) {
    this.network = network;
    this.stage = stage;
    this.seed = seed;
    int wanted = Math.min(MOST_BATCHES, stage.epochs() * data.perEpoch() / STEPS_FOR_EACH_BATCH);
    long floats = 0;
    MultiDataSetIterator epoch = data.from(0, 0);
    while (batches.size() < LEAST_BATCHES || (batches.size() < wanted && floats < MOST_FLOATS)) {
      if (!epoch.hasNext()) {
        epoch = data.from(batches.size() / data.perEpoch(), 0);
        continue;
      }
      Interrupts.check();
      MultiDataSet batch = prepare.apply(BatchCopies.of(epoch.next()));
      floats += batch.getFeatures(0).length() + batch.getLabels(0).length();
      batches.add(batch);
    }
  }

  /**
   * Chooses how batch norms train, and returns whether they hold their stored statistics. A batch's
   * own statistics are noisy, which the teacher's are not. They are worth it only where
   * quantization has done more harm than they do, and then follow a {@link BatchNormRebase}, unless
   * the stored statistics are stale and it would keep their error.
   */
  boolean prepareBatchNorms() {
    if (network.nodesOf(BatchNormalization.class).isEmpty()) {
      return false;
    }
    List<MultiDataSet> judged = batches.subList(0, 2);
    HeldStatistics.hold(network, true);
    double held = lossAtRest(judged);
    HeldStatistics.hold(network, false);
    double before = lossAtRest(judged);
    INDArray params = network.model().params().dup();
    BatchNormRebase.apply(network, batches.subList(0, Math.min(batches.size(), 2 * LEAST_BATCHES)));
    double after = lossAtRest(judged);
    boolean holds =
        !(Math.min(before, Double.isNaN(after) ? before : after) < TOLERATED_NOISE * held);

    if (holds || Double.isNaN(after) || after >= before) {
      network.model().params().assign(params);
    }
    HeldStatistics.hold(network, holds);
    return holds;
  }

  /**
   * The highest learning rate, from the stage's own down, at which the loss on the later batches is
   * not clearly above what they have without training. So the less harm quantization did, the
   * smaller the steps are.
   */
  double learningRate(TrainingListener relativeSteps) {
    List<MultiDataSet> judged = batches.subList(batches.size() / 2, batches.size());
    double atRest = lossAtRest(judged);
    double rate = stage.learningRate();
    for (int tried = 1; tried < RATES_TRIED && Double.isFinite(atRest); tried++) {
      double loss = lossWhileTraining(rate, relativeSteps, HOPELESS_RISE * atRest);
      if (loss <= TOLERATED_RISE * atRest) {
        break;
      }
      rate /= RATE_RATIO;
    }
    return rate;
  }

  @SuppressWarnings("try")
  private double lossAtRest(List<MultiDataSet> judged) {
    try (TrainingSettings applied = new TrainingSettings(network, stage.updater(0, 1), 0, seed)) {
      double sum = 0;
      for (MultiDataSet batch : judged) {
        Interrupts.check();
        Nd4j.getRandom().setSeed(seed);
        sum += network.probe(batch, () -> {});
      }
      return sum / judged.size();
    }
  }

  @SuppressWarnings("try")
  private double lossWhileTraining(double rate, TrainingListener relativeSteps, double hopeless) {
    Model model = network.model();
    INDArray params = model.params().dup();
    try (TrainingSettings applied =
        new TrainingSettings(network, stage.updater(rate, Integer.MAX_VALUE), 0, seed)) {
      model.setListeners(relativeSteps);
      int first = batches.size() / 2;
      double mean = 0;
      for (int i = 0; i < batches.size() && mean <= hopeless; i++) {
        Interrupts.check();
        network.setProgress(i, 0);
        Nd4j.getRandom().setSeed(seed);
        network.fit(batches.get(i));
        mean += i < first ? 0 : model.score() / (batches.size() - first);
      }
      return mean;
    } finally {
      model.setListeners(new ArrayList<>());
      model.params().assign(params);
    }
  }
}
