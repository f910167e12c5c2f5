package org.dl4jebs.search;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.CancellationException;
import java.util.function.UnaryOperator;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.api.layers.IOutputLayer;
import org.deeplearning4j.optimize.api.BaseTrainingListener;
import org.deeplearning4j.optimize.api.TrainingListener;
import org.dl4jebs.layers.internal.Network;
import org.dl4jebs.layers.internal.cpu.OpenMp;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.dataset.api.MultiDataSet;
import org.nd4j.linalg.dataset.api.iterator.MultiDataSetIterator;
import org.nd4j.linalg.factory.Nd4j;

/** The loop of one stage. */
final class Run {
  private final Network network;
  private final Recipe.Stage stage;
  private final Batches data;
  private final RunOptions options;
  private final List<TrainingListener> listeners = new ArrayList<>();
  private final int steps;
  private int step;

  Run(Network network, Recipe.Stage stage, Batches data, RunOptions options) {
    if (data.perEpoch() < 1) {
      throw new IllegalArgumentException("The training data is empty: give it at least one batch");
    }
    if (!network.outputNames().stream()
        .map(network::node)
        .allMatch(node -> node.config() != null && node.runtime() instanceof IOutputLayer)) {
      throw new IllegalArgumentException(
          "The network has no loss, so it cannot be trained: end it with an output or loss layer,"
              + " or convert it without training");
    }
    this.network = network;
    this.stage = stage;
    this.data = data;
    this.options = options;
    steps = Math.multiplyExact(stage.epochs(), data.perEpoch());
  }

  int steps() {
    return steps;
  }

  void addListener(TrainingListener listener) {
    listeners.add(listener);
  }

  /** {@code settings} is whatever else a checkpoint has to agree on to belong to this run. */
  @SuppressWarnings("try")
  void fit(
      double weightDecay,
      UnaryOperator<MultiDataSet> prepare,
      Checkpoint.State state,
      String settings)
      throws IOException {
    Model model = network.model();
    List<TrainingListener> own = new ArrayList<>(network.listeners());
    listeners.add(0, new Guard());
    listeners.addAll(own);
    listeners.addAll(options.listeners);
    try (OpenMp single = OpenMp.hold();
        TrainingSettings applied =
            new TrainingSettings(network, stage.updater(steps), weightDecay, options.seed)) {
      model.setListeners(new ArrayList<>(listeners));
      Path file = options.checkpoint;
      Checkpoint checkpoint =
          file == null
              ? null
              : new Checkpoint(
                  file,
                  network,
                  state,
                  stage.fingerprint() + settings + List.of(options.seed, steps));
      if (checkpoint != null && Files.exists(file)) {
        if (!options.resume) {
          throw new IOException(
              "The checkpoint " + file + " already exists: resume it, or delete it to start again");
        }
        step = checkpoint.restore();
      }
      loop(prepare, checkpoint);
    } finally {
      model.setListeners(own);
    }
  }

  private void loop(UnaryOperator<MultiDataSet> prepare, @Nullable Checkpoint checkpoint)
      throws IOException {
    GradientPruning pruning = new GradientPruning(network);
    int perEpoch = data.perEpoch();
    // Also before the first step, so that a folder that cannot be written shows at once.
    long savedAt = save(checkpoint);
    MultiDataSetIterator batches = null;
    while (step < steps) {
      if (options.stop.getAsBoolean()) {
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
      pruning.forWeightStep();
      fitOrExplain(prepare.apply(batches.next()));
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
      checkpoint.save(step);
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
