package org.dl4jebs.spark;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.Collection;
import java.util.Optional;
import org.apache.spark.api.java.JavaRDD;
import org.deeplearning4j.core.storage.StatsStorageRouter;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.optimize.api.TrainingListener;
import org.deeplearning4j.optimize.solvers.BaseOptimizer;
import org.deeplearning4j.spark.impl.graph.SparkComputationGraph;
import org.deeplearning4j.spark.impl.multilayer.SparkDl4jMultiLayer;
import org.deeplearning4j.spark.impl.paramavg.ParameterAveragingTrainingMaster;
import org.deeplearning4j.spark.impl.paramavg.ParameterAveragingTrainingResult;
import org.deeplearning4j.spark.impl.paramavg.ParameterAveragingTrainingWorker;
import org.dl4jebs.layers.internal.network.Network;
import org.dl4jebs.search.EBSSearchListener;
import org.jspecify.annotations.Nullable;

/**
 * DL4J's parameter averaging, with a bitwidth search.
 *
 * <pre>{@code
 * SparkComputationGraph onSpark = new SparkComputationGraph(spark, net, new EbsTrainingMaster(averaging, search));
 * onSpark.fit(trainRdd);
 * search.plan().applyTo(net);
 * onSpark.fit(trainRdd);
 * }</pre>
 *
 * <p>The executors take a round of weight steps. The driver averages the results, then takes as
 * many strength steps as one executor took weight steps. The strengths, their Adam state and lambda
 * thus never depend on an executor, and losing one loses nothing but its part of a round.
 */
@SuppressWarnings("unchecked") // DL4J's own overrides narrow generic return types.
public final class EbsTrainingMaster extends ParameterAveragingTrainingMaster {
  private final transient @Nullable EBSSearchListener search;
  private final transient IterationHook progress = new IterationHook();

  /** For a network whose bitwidths are fixed. The updater's state is always kept between rounds. */
  public EbsTrainingMaster(ParameterAveragingTrainingMaster.Builder averaging) {
    this(averaging, Optional.empty());
  }

  /**
   * Searches until a plan is applied to the network, and then goes on as plain training.
   *
   * @param search stays on the driver, as does its validation data; do not also add it as a
   *     listener
   */
  public EbsTrainingMaster(
      ParameterAveragingTrainingMaster.Builder averaging, EBSSearchListener search) {
    this(averaging, Optional.of(search));
  }

  private EbsTrainingMaster(
      ParameterAveragingTrainingMaster.Builder averaging, Optional<EBSSearchListener> search) {
    super(averaging);
    this.search = search.orElse(null);
    saveUpdater = true;
    trainingHookList =
        trainingHookList == null ? new ArrayList<>() : new ArrayList<>(trainingHookList);
    trainingHookList.add(progress);
  }

  @Override
  public void setListeners(
      @Nullable StatsStorageRouter storage, @Nullable Collection<TrainingListener> listeners) {
    if (listeners != null && listeners.stream().anyMatch(EBSSearchListener.class::isInstance)) {
      throw new IllegalArgumentException(
          "Listeners are sent to the executors, but a search stays on the driver: give it to"
              + " EbsTrainingMaster's constructor instead");
    }
    super.setListeners(storage, listeners);
  }

  @Override
  public ParameterAveragingTrainingWorker getWorkerInstance(SparkDl4jMultiLayer network) {
    beforeRound(network.getNetwork());
    return super.getWorkerInstance(network);
  }

  @Override
  public ParameterAveragingTrainingWorker getWorkerInstance(SparkComputationGraph graph) {
    beforeRound(graph.getNetwork());
    return super.getWorkerInstance(graph);
  }

  private void beforeRound(Model net) {
    if (search != null) {
      search.prepare(net);
    }
    progress.readFrom(net);
  }

  @Override
  protected void processResults(
      @Nullable SparkDl4jMultiLayer network,
      @Nullable SparkComputationGraph graph,
      JavaRDD<ParameterAveragingTrainingResult> results,
      int round,
      int rounds) {
    Model net = network != null ? network.getNetwork() : requireNonNull(graph).getNetwork();
    int start = BaseOptimizer.getIterationCount(net);
    super.processResults(network, graph, results, round, rounds);
    if (search == null) {
      return;
    }
    int end = BaseOptimizer.getIterationCount(net);
    for (int iteration = start + 1; iteration <= end; iteration++) {
      // Gumbel noise is drawn by the iteration's number.
      Network.of(net).setProgress(iteration, BaseOptimizer.getEpochCount(net));
      search.step(net);
    }
    if (round == rounds) {
      search.onEpochEnd(net);
    }
  }
}
