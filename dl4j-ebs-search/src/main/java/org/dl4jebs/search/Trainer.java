package org.dl4jebs.search;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.function.BooleanSupplier;
import java.util.function.UnaryOperator;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.optimize.api.TrainingListener;
import org.dl4jebs.layers.EBSConv2D;
import org.dl4jebs.layers.internal.Network;
import org.dl4jebs.layers.internal.Node;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.dataset.api.MultiDataSet;

/**
 * Runs the stages of a recipe on a network, in place: it sets the optimizer, cosine schedule and
 * weight decay, stops on a NaN, and checkpoints. Each stage is an ordinary series of {@code fit}
 * calls, and leaves the network's own updaters and regularization as it found them.
 *
 * <pre>{@code
 * Trainer trainer = Trainer.builder(recipe).seed(1).build();
 * BitwidthPlan plan = trainer.search(Ebs.convert(net, data, recipe.conversion()), half, otherHalf, budget).plan();
 * ComputationGraph fixed = Ebs.convert(net, data, recipe.conversion().plan(plan));
 * trainer.retrain(fixed, all, net);
 * }</pre>
 *
 * <p>A stage throws {@link ArithmeticException}, naming the layer and step, if its loss stops being
 * finite, and {@link java.util.concurrent.CancellationException} if it is asked to stop.
 */
public final class Trainer {
  /** Networks whose bits multiply to at most this, on average, take the recipe's low-bit decay. */
  private static final double LOW_BIT_PRODUCT = 9;

  private final Recipe recipe;
  private final RunOptions options;

  private Trainer(Recipe recipe, RunOptions options) {
    this.recipe = recipe;
    this.options = options;
  }

  public static Builder builder(Recipe recipe) {
    return new Builder(recipe);
  }

  /** Float training. Pass the network through {@code Ebs.accelerate} first to make it fast. */
  public void train(Model net, Batches data) throws IOException {
    new Run(Network.of(net), recipe.train(), data, options)
        .fit(recipe.train().weightDecay(), UnaryOperator.identity(), Checkpoint.State.NONE, "");
  }

  /**
   * Trains the weights on one part of the data and the strengths on the other, then picks a plan.
   */
  public SearchResult search(Model net, Batches data, Batches validation, Budget budget)
      throws IOException {
    Run run = new Run(Network.of(net), recipe.search(), data, options);
    EBSSearchListener listener =
        new EBSSearchListener(
            new ValidationStream(epoch -> validation.from(epoch, 0)),
            budget,
            recipe,
            Math.max(1, run.steps()));
    SearchedNetwork searched = requireNonNull(listener.joined(net));
    if (recipe.mode() == SearchMode.RANDOM) {
      searched.randomize(options.seed);
    } else {
      run.addListener(listener);
      run.fit(
          recipe.search().weightDecay(),
          UnaryOperator.identity(),
          searched,
          Arrays.toString(searched.search().space().limits()) + validation.perEpoch());
    }
    return listener.result();
  }

  /**
   * Trains a network whose bitwidths are fixed.
   *
   * @param teacher a classifier, usually the float network, whose outputs take the recipe's {@code
   *     distillation} share of each label; or null for the labels alone
   */
  public void retrain(Model net, Batches data, @Nullable Model teacher) throws IOException {
    Network network = Network.of(net);
    List<Node> open = SearchSpace.searching(network);
    if (!open.isEmpty()) {
      throw new IllegalArgumentException(
          "Layer '"
              + open.get(0).name()
              + "' is still searching its bitwidths: apply a plan before retraining");
    }
    double product =
        network.nodesOf(EBSConv2D.class).stream()
            .map(node -> ((EBSConv2D) requireNonNull(node.config())).fixedBits().orElseThrow())
            .mapToInt(bits -> bits.weightBits() * bits.activationBits())
            .average()
            .orElse(Double.POSITIVE_INFINITY);
    double decay =
        product <= LOW_BIT_PRODUCT
            ? recipe.number(Setting.LOW_BIT_DECAY)
            : recipe.retrain().weightDecay();
    boolean taught = teacher != null && recipe.distillation() > 0;
    UnaryOperator<MultiDataSet> labels =
        taught
            ? new LabelRefinery(requireNonNull(teacher), recipe.distillation())
            : UnaryOperator.identity();
    new Run(network, recipe.retrain(), data, options)
        .fit(decay, labels, Checkpoint.State.NONE, String.valueOf(taught));
  }

  /** Builds a {@link Trainer}. */
  public static final class Builder {
    private final Recipe recipe;
    private long seed;
    private List<TrainingListener> listeners = List.of();
    private @Nullable Path checkpoint;
    private boolean resume;
    private Duration checkpointInterval = Duration.ofSeconds(30);
    private BooleanSupplier stop = () -> false;

    private Builder(Recipe recipe) {
      this.recipe = requireNonNull(recipe);
    }

    /**
     * Seeds dropout, Gumbel noise and the random search. The order of the data is the data's own.
     */
    public Builder seed(long seed) {
      this.seed = seed;
      return this;
    }

    /** Listeners to add to the network while a stage runs. */
    public Builder listeners(TrainingListener... listeners) {
      this.listeners = List.of(listeners);
      return this;
    }

    /**
     * Saves the stage to this file before its first step, as it goes, and at its end. Give each
     * stage a file of its own.
     *
     * @param resume whether to go on from the file if it exists, which is otherwise an error. The
     *     network must be given as it was when the stage first started
     */
    public Builder checkpoint(Path file, boolean resume) {
      this.checkpoint = requireNonNull(file);
      this.resume = resume;
      return this;
    }

    /** The default is 30 seconds. */
    public Builder checkpointInterval(Duration interval) {
      checkpointInterval = requireNonNull(interval);
      return this;
    }

    /** Asked before each step; on true the stage saves its checkpoint, if it has one, and stops. */
    public Builder stopWhen(BooleanSupplier stop) {
      this.stop = requireNonNull(stop);
      return this;
    }

    public Trainer build() {
      return new Trainer(
          recipe, new RunOptions(seed, listeners, checkpoint, resume, checkpointInterval, stop));
    }
  }
}
