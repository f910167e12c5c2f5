package org.dl4jebs.search.internal.training;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.OptionalDouble;
import java.util.SplittableRandom;
import java.util.concurrent.CancellationException;
import java.util.function.Function;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.api.layers.IOutputLayer;
import org.deeplearning4j.optimize.api.BaseTrainingListener;
import org.deeplearning4j.optimize.api.TrainingListener;
import org.dl4jebs.layers.internal.arrays.OpenMp;
import org.dl4jebs.layers.internal.data.BatchCopies;
import org.dl4jebs.layers.internal.network.HeldStatistics;
import org.dl4jebs.layers.internal.network.Network;
import org.dl4jebs.layers.internal.network.Node;
import org.dl4jebs.search.Batches;
import org.dl4jebs.search.internal.recipe.StageSettings;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.dataset.api.MultiDataSet;
import org.nd4j.linalg.dataset.api.iterator.MultiDataSetIterator;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.learning.config.IUpdater;

/** The loop of one stage. */
public final class StageLoop {
  private final Objective objective;
  private final Network network;
  private final StageSettings stage;
  private final Batches data;
  private final StageOptions options;
  private final List<TrainingListener> listeners = new ArrayList<>();
  private final int steps;
  private int step;
  private double rate;
  private boolean holdsStatistics;
  private boolean settles;

  public StageLoop(Objective objective, StageSettings stage, Batches data, StageOptions options) {
    Objective.requireBatches(data);
    network = objective.trained;
    if (!network.outputNames().stream()
        .map(network::node)
        .allMatch(node -> node.config() != null && node.runtime() instanceof IOutputLayer)) {
      throw new IllegalArgumentException(
          "The network has no loss, so it cannot be trained: end it with an output or loss layer,"
              + " give it a teacher, or convert it without training");
    }
    this.objective = objective;
    this.stage = stage;
    this.data = data;
    this.options = options;
    steps = Math.multiplyExact(stage.epochs(), data.perEpoch());
  }

  public void addListener(TrainingListener listener) {
    listeners.add(listener);
  }

  /** Has the layers stop one after another; see {@link Settling}. */
  public void settle() {
    settles = true;
  }

  /**
   * Trains the network.
   *
   * @param settings whatever else a checkpoint has to agree on to belong to this run
   */
  public void fit(double weightDecay, Checkpoint.State state, String settings) throws IOException {
    Interrupts.cancelling(() -> run(weightDecay, state, settings));
  }

  @SuppressWarnings("try")
  private void run(double weightDecay, Checkpoint.State state, String settings) throws IOException {
    Path file = options.checkpoint;
    settles &= file == null || !Checkpoint.predatesSettling(file);
    RelativeSteps relative = stage.findsRate() ? new RelativeSteps(network, settles) : null;
    LayerStops stops =
        settles ? new LayerStops(network, steps, objective.imitates && relative != null) : null;
    Checkpoint.State kept =
        stops == null
            ? state
            : relative == null ? state.and(stops) : state.and(stops).and(relative);
    Checkpoint checkpoint =
        file == null
            ? null
            : new Checkpoint(
                file, network, kept, stage.fingerprint() + settings + List.of(options.seed, steps));
    Checkpoint saved = options.resumes() ? checkpoint : null;
    Model model = network.model();
    List<TrainingListener> own = new ArrayList<>(network.listeners());
    if (relative != null) {
      listeners.add(0, relative);
    }
    listeners.add(0, new Guard());
    if (stops != null) {
      listeners.add(stops);
    }
    listeners.addAll(own);
    listeners.addAll(options.listeners);
    try (OpenMp single = OpenMp.hold()) {
      model.setListeners(new ArrayList<>());
      rate =
          saved == null
              ? options.rateFactor * begin(relative)
              : saved.learningRate().orElse(options.rateFactor * stage.learningRate());
      try (TrainingSettings applied =
          new TrainingSettings(network, updaters(stops), weightDecay, options.seed)) {
        model.setListeners(new ArrayList<>(listeners));
        step = saved == null ? 0 : saved.restore();
        holdsStatistics = saved == null ? holdsStatistics : saved.holdsStatistics();
        HeldStatistics.hold(network, holdsStatistics);
        loop(checkpoint, stops);
      }
    } finally {
      model.setListeners(own);
    }
  }

  private Function<Node, IUpdater> updaters(@Nullable LayerStops stops) {
    IUpdater shared = stage.updater(rate, steps);
    return node ->
        stops == null
            ? shared
            : stage.updater(new SettlingSchedule(rate, steps, stops.placeOf(node)));
  }

  /** Readies the network for its first step, and returns the learning rate. */
  private double begin(@Nullable RelativeSteps relative) {
    if (steps == 0 || (relative == null && !objective.imitates)) {
      return stage.learningRate();
    }
    TrialSteps trial = new TrialSteps(network, stage, data, objective.targets, options.seed);
    if (objective.imitates) {
      holdsStatistics = trial.prepareBatchNorms();
    }
    return relative == null ? stage.learningRate() : trial.learningRate(relative);
  }

  private void loop(@Nullable Checkpoint checkpoint, @Nullable LayerStops stops)
      throws IOException {
    GradientSelection selection = new GradientSelection(network);
    int perEpoch = data.perEpoch();
    // Also before the first step, so that a folder that cannot be written shows at once.
    long savedAt = save(checkpoint);
    MultiDataSetIterator batches = null;
    while (step < steps) {
      if (options.isAskedToStop()) {
        save(checkpoint);
        throw new CancellationException(
            "Stopped after step "
                + step
                + " of "
                + steps
                + (checkpoint == null ? "" : "; resume from " + options.checkpoint));
      }
      network.setProgress(step, step / perEpoch);
      if (batches == null || step % perEpoch == 0) {
        batches = data.from(step / perEpoch, step % perEpoch);
        listeners.forEach(listener -> listener.onEpochStart(network.model()));
      }
      // Dropout draws from this generator; seeding it by step leaves it no state to save.
      Nd4j.getRandom().setSeed(new SplittableRandom(options.seed).nextLong() + step);
      selection.forWeightStep();
      MultiDataSet batch = objective.targets.apply(BatchCopies.next(batches));
      fitOrExplain(batch);
      if (stops != null) {
        stops.review(batch);
      }
      step++;
      if (step % perEpoch == 0) {
        listeners.forEach(listener -> listener.onEpochEnd(network.model()));
      }
      if (step == steps || System.nanoTime() - savedAt >= options.checkpointInterval.toNanos()) {
        savedAt = save(checkpoint);
      }
    }
    network.setProgress(steps, stage.epochs());
  }

  private long save(@Nullable Checkpoint checkpoint) throws IOException {
    if (checkpoint != null) {
      checkpoint.save(
          step,
          stage.hasAutoSettings() || data instanceof Regrouped
              ? OptionalDouble.of(rate)
              : OptionalDouble.empty(),
          holdsStatistics,
          settles);
    }
    return System.nanoTime();
  }

  private void fitOrExplain(MultiDataSet batch) {
    try {
      network.fit(batch);
    } catch (NotFinite e) {
      throw Divergence.at("step " + (step + 1), network, batch);
    }
  }

  /** Ends a step whose loss or gradient is not finite, before it can spoil the weights. */
  private static final class Guard extends BaseTrainingListener {
    @Override
    public void onGradientCalculation(Model model) {
      if (!Double.isFinite(model.score()) || !Divergence.isFinite(model.getGradientsViewArray())) {
        throw new NotFinite();
      }
    }
  }

  private static final class NotFinite extends RuntimeException {
    private static final long serialVersionUID = 1;
  }
}
