package org.dl4jebs.compress.internal.pipeline;

import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.optimize.api.BaseTrainingListener;
import org.deeplearning4j.optimize.solvers.BaseOptimizer;
import org.dl4jebs.compress.internal.messages.Messages;
import org.dl4jebs.compress.internal.messages.ProgressMeter;
import org.dl4jebs.compress.internal.messages.Text;
import org.jspecify.annotations.Nullable;

/** Reports how far a stage is through its steps. */
final class TrainingProgress extends BaseTrainingListener implements AutoCloseable {
  private static final double LOSS_SMOOTHING = 0.05;

  private final String name;
  private final int epochs;
  private final long totalSteps;
  private final long imagesPerStep;
  private final Messages messages;
  private @Nullable ProgressMeter task;
  private long steps;
  private double loss;

  /** A step may use more images than its own batch: a search's also has a validation batch. */
  TrainingProgress(
      String name, int epochs, int stepsPerEpoch, int imagesPerStep, Messages messages) {
    this.name = name;
    this.epochs = epochs;
    this.totalSteps = (long) epochs * stepsPerEpoch;
    this.imagesPerStep = imagesPerStep;
    this.messages = messages;
  }

  @Override
  public void onEpochStart(Model model) {
    if (task == null) {
      long done = BaseOptimizer.getIterationCount(model);
      if (done > 0) {
        messages.note("Resuming %s after step %d of %d.", name, done, totalSteps);
      }
      task = messages.training(name, done * imagesPerStep, totalSteps * imagesPerStep);
    }
  }

  /**
   * DL4J's score includes weight decay, which drowns the loss where clips are large, as after raw
   * pixels. It is taken out here, before the step changes the parameters.
   */
  @Override
  public void onGradientCalculation(Model model) {
    double decay =
        model instanceof ComputationGraph
            ? ((ComputationGraph) model).calcRegularizationScore(true)
            : ((MultiLayerNetwork) model).calcRegularizationScore(true);
    steps++;
    loss += Math.max(LOSS_SMOOTHING, 1 / (double) steps) * (model.score() - decay - loss);
  }

  @Override
  public void iterationDone(Model model, int iteration, int epoch) {
    if (task != null) {
      task.describe(Text.format("epoch %d/%d loss %.3f", epoch + 1, epochs, loss));
      task.advance(imagesPerStep);
    }
  }

  /** Zero if this process took no step. */
  double imagesPerSecond() {
    return task == null ? 0 : task.imagesPerSecond();
  }

  @Override
  public void close() {
    if (task != null) {
      task.close();
    }
  }
}
