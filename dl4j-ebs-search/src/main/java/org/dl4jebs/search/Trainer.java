package org.dl4jebs.search;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.function.BooleanSupplier;
import java.util.function.DoubleConsumer;
import java.util.function.UnaryOperator;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.optimize.api.TrainingListener;
import org.dl4jebs.layers.QuantizedWeightLayer;
import org.dl4jebs.layers.internal.network.Network;
import org.dl4jebs.layers.internal.network.Node;
import org.dl4jebs.search.internal.distillation.LabelRefinery;
import org.dl4jebs.search.internal.recipe.RecipeBatches;
import org.dl4jebs.search.internal.recipe.Setting;
import org.dl4jebs.search.internal.strengths.SearchSpace;
import org.dl4jebs.search.internal.strengths.SearchedNetwork;
import org.dl4jebs.search.internal.strengths.ValidationStream;
import org.dl4jebs.search.internal.training.Checkpoint;
import org.dl4jebs.search.internal.training.DataKeys;
import org.dl4jebs.search.internal.training.Interrupts;
import org.dl4jebs.search.internal.training.IteratorBatches;
import org.dl4jebs.search.internal.training.Objective;
import org.dl4jebs.search.internal.training.Regrouped;
import org.dl4jebs.search.internal.training.StageLoop;
import org.dl4jebs.search.internal.training.StageOptions;
import org.dl4jebs.search.internal.tuning.BlockTuning;
import org.jspecify.annotations.Nullable;

/**
 * Runs the stages of a recipe on a network, in place: it sets the optimizer, cosine schedule and
 * weight decay, stops on a NaN, and checkpoints. Each stage is an ordinary series of {@code fit}
 * calls, and leaves the network's own updaters and regularization as it found them. A stage that
 * imitates a teacher fits a copy, which is the model that listeners are shown, and hands its
 * parameters back at the end.
 *
 * <pre>{@code
 * Trainer trainer = Trainer.builder(recipe).seed(1).build();
 * BitwidthPlan plan = trainer.search(Ebs.convert(net, data, recipe.conversion()), half, otherHalf, budget).plan();
 * ComputationGraph fixed = Ebs.convert(net, data, recipe.conversion().plan(plan));
 * trainer.retrain(fixed, all, net);
 * }</pre>
 *
 * <p>A stage throws {@link IllegalArgumentException} if its data is empty, or contradicts a key
 * that the recipe sets: {@code search.validationShare}, {@code search.classes} or {@code
 * retrain.holdOut}. It throws {@link ArithmeticException}, naming the layer and step, if its loss
 * stops being finite, and {@link java.util.concurrent.CancellationException} if it is asked to stop
 * or its thread is interrupted; the checkpoint is then whole, and the thread stays interrupted.
 */
public final class Trainer {
  /** Networks whose bits multiply to at most this, on average, take the recipe's low-bit decay. */
  private static final double LOW_BIT_PRODUCT = 9;

  private final Recipe recipe;
  private final StageOptions options;

  private Trainer(Recipe recipe, StageOptions options) {
    this.recipe = recipe;
    this.options = options;
  }

  public static Builder builder(Recipe recipe) {
    return new Builder(recipe);
  }

  /**
   * Float training. Pass the network through {@code Ebs.accelerate} first to make it fast.
   *
   * @throws IllegalArgumentException if the network has no loss
   * @throws IOException if the checkpoint cannot be written, or belongs to another run
   */
  public void train(Model net, Batches given) throws IOException {
    Batches data = sized(given, recipe.train());
    new StageLoop(
            Objective.ownLoss(Network.of(net), UnaryOperator.identity()),
            recipe.train().weightSteps,
            data,
            options)
        .fit(recipe.train().weightSteps.weightDecay(), Checkpoint.State.NONE, "");
  }

  /** As {@link #search(Model, Batches, Batches, Budget, Model)} with no teacher. */
  public SearchResult search(Model net, Batches data, Batches validation, Budget budget)
      throws IOException {
    return search(net, data, validation, budget, null);
  }

  /**
   * Trains the weights on one part of the data and the strengths on the other, then picks a plan.
   *
   * @param teacher usually the float network, whose outputs both steps aim at if the recipe {@link
   *     Recipe#imitatesTeacher}; or null for the labels
   * @throws IllegalArgumentException if no plan fits the budget, or no layer is open to search
   * @throws IOException if the checkpoint cannot be written, or belongs to another run
   */
  public SearchResult search(
      Model net, Batches data, Batches validation, Budget budget, @Nullable Model teacher)
      throws IOException {
    if (appliesDataKeysTo(data)) {
      DataKeys.checkSearch(recipe.settings(), data, validation);
    }
    Batches apart = IteratorBatches.apartFrom(data, validation);
    return searchOn(
        net, sized(data, recipe.search()), sized(apart, recipe.search()), budget, teacher);
  }

  private SearchResult searchOn(
      Model net, Batches data, Batches validation, Budget budget, @Nullable Model teacher)
      throws IOException {
    Recipe begun = recipeAsBegun();
    boolean random = begun.mode() == SearchMode.RANDOM;
    try (Objective objective =
        teacher != null && begun.imitatesTeacher() && !random
            ? Objective.imitating(teacher, Network.of(net), data)
            : Objective.ownLoss(Network.of(net), UnaryOperator.identity())) {
      int steps = Math.multiplyExact(begun.search().epochs(), data.perEpoch());
      EBSSearchListener listener =
          new EBSSearchListener(
              new ValidationStream(epoch -> validation.from(epoch, 0), objective.targets),
              budget,
              begun,
              Math.max(1, steps));
      SearchedNetwork searched = requireNonNull(listener.joined(objective.trained.model()));
      if (random) {
        searched.randomize(options.seed);
      } else {
        StageLoop run = new StageLoop(objective, begun.search().weightSteps, data, options);
        run.addListener(listener);
        run.fit(
            begun.search().weightSteps.weightDecay(),
            searched,
            Arrays.toString(searched.search().space().limits())
                + validation.perEpoch()
                + (objective.imitates ? "imitating" : ""));
      }
      return listener.result();
    }
  }

  /**
   * Tunes a converted network one block at a time, so that each gives what the float network has
   * there. It needs no labels, pays from its first steps, and holds only one block's values.
   *
   * @param net as {@code Ebs.convert} gives it for a plan, with {@code LEARNED} weights; of a layer
   *     with other weights nothing is changed
   * @param data best without shifted crops, whose blank borders it would fit the network to
   * @param validation other examples, of which the first 128 or fewer are read. A block that is no
   *     better on them is put back as it was
   * @param original the network that was converted
   * @param progress hears what share of the work is done, and may throw to stop the work
   * @throws IllegalArgumentException if a layer is still searching its bitwidths, or the original
   *     has other layers
   * @throws IOException if the checkpoint cannot be written, or belongs to another run
   */
  public void tune(
      Model net, Batches data, Batches validation, Model original, DoubleConsumer progress)
      throws IOException {
    Network network = requireFixed(net);
    if (recipe.tunedExamples() > 0) {
      Batches apart = IteratorBatches.apartFrom(data, validation);
      Interrupts.cancelling(
          () ->
              new BlockTuning(network, Network.of(original), recipe, options, progress)
                  .run(data, apart));
    }
  }

  private static Network requireFixed(Model net) {
    Network network = Network.of(net);
    List<Node> open = SearchSpace.searching(network);
    if (!open.isEmpty()) {
      throw new IllegalArgumentException(
          "Layer '"
              + open.get(0).name()
              + "' is still searching its bitwidths: apply a plan before tuning or retraining");
    }
    return network;
  }

  /**
   * Trains a network whose bitwidths are fixed.
   *
   * @param teacher usually the float network; or null for the labels alone. The network learns its
   *     outputs if the recipe {@link Recipe#imitatesTeacher}, and the batches then need no labels.
   *     Otherwise its class scores take the recipe's {@code distillation} share of each label
   * @throws IllegalArgumentException if a layer is still searching its bitwidths
   * @throws IOException if the checkpoint cannot be written, or belongs to another run
   */
  public void retrain(Model net, Batches given, @Nullable Model teacher) throws IOException {
    if (appliesDataKeysTo(given)) {
      DataKeys.checkRetraining(recipe.settings());
    }
    Batches data = sized(given, recipe.retrain());
    Recipe begun = recipeAsBegun();
    Network network = requireFixed(net);
    double product =
        network.nodesOf(QuantizedWeightLayer.class).stream()
            .map(
                node ->
                    ((QuantizedWeightLayer) requireNonNull(node.config()))
                        .fixedBits()
                        .orElseThrow())
            .filter(bits -> !bits.isFloat())
            .mapToInt(bits -> bits.weightBits() * bits.activationBits())
            .average()
            .orElse(Double.POSITIVE_INFINITY);
    double decay =
        product <= LOW_BIT_PRODUCT
            ? recipe.settings().number(Setting.LOW_BIT_DECAY)
            : recipe.retrain().weightSteps.weightDecay();
    boolean taught = teacher != null && begun.distillation() > 0;
    try (Objective objective =
        taught && begun.imitatesTeacher()
            ? Objective.imitating(requireNonNull(teacher), network, data)
            : Objective.ownLoss(
                network,
                taught
                    ? new LabelRefinery(requireNonNull(teacher), begun.distillation())
                    : UnaryOperator.identity())) {
      StageLoop run = new StageLoop(objective, begun.retrain().weightSteps, data, options);
      if (begun.retrain().weightSteps.hasAutoSettings()) {
        run.settle();
      }
      run.fit(decay, Checkpoint.State.NONE, String.valueOf(taught));
    }
  }

  /** A stage that began under version 1 of the checkpoints goes on with that version's defaults. */
  private Recipe recipeAsBegun() throws IOException {
    return resumesVersionOne() ? recipe.withoutAuto() : recipe;
  }

  /**
   * Version 1 took its batches as they came, and a stage that regroups them is never saved in it.
   */
  private boolean appliesDataKeysTo(Batches data) throws IOException {
    return !(data instanceof RecipeBatches) && !resumesVersionOne();
  }

  private Batches sized(Batches data, Recipe.Stage stage) throws IOException {
    return stage.weightSteps.setsBatchSize() && appliesDataKeysTo(data)
        ? Regrouped.to(stage.batchSize(), data)
        : data;
  }

  private boolean resumesVersionOne() throws IOException {
    return options.checkpoint != null && Checkpoint.isVersionOne(options.checkpoint);
  }

  /** Builds a {@link Trainer}. */
  public static final class Builder {
    private final Recipe recipe;
    private long seed;
    private double rateFactor = 1;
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

    /**
     * Multiplies the learning rate, given or found, as a second attempt after divergence would.
     *
     * @throws IllegalArgumentException unless it is positive
     */
    public Builder learningRateFactor(double factor) {
      if (!Double.isFinite(factor) || factor <= 0) {
        throw new IllegalArgumentException(
            "The learning rate's factor must be positive, not " + factor);
      }
      rateFactor = factor;
      return this;
    }

    public Trainer build() {
      return new Trainer(
          recipe,
          new StageOptions(
              seed, listeners, checkpoint, resume, checkpointInterval, stop, rateFactor));
    }
  }
}
