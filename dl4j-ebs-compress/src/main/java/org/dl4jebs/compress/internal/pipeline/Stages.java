package org.dl4jebs.compress.internal.pipeline;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import org.deeplearning4j.nn.api.Model;
import org.dl4jebs.bd.LatencyTable;
import org.dl4jebs.bd.internal.image.Framing;
import org.dl4jebs.compress.Augmentation;
import org.dl4jebs.compress.internal.data.BatchIterator;
import org.dl4jebs.compress.internal.data.ImageSet;
import org.dl4jebs.compress.internal.data.Inputs;
import org.dl4jebs.compress.internal.messages.Messages;
import org.dl4jebs.compress.internal.messages.ProgressMeter;
import org.dl4jebs.compress.internal.model.ImageModel;
import org.dl4jebs.layers.Conversion;
import org.dl4jebs.layers.Ebs;
import org.dl4jebs.layers.internal.network.Network;
import org.dl4jebs.search.Batches;
import org.dl4jebs.search.Budget;
import org.dl4jebs.search.Recipe;
import org.dl4jebs.search.SearchMode;
import org.dl4jebs.search.SearchResult;
import org.dl4jebs.search.Sensitivities;
import org.dl4jebs.search.Trainer;
import org.dl4jebs.search.internal.distillation.LogitNetworks;
import org.dl4jebs.search.internal.recipe.RecipeBatches;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.dataset.adapter.MultiDataSetIteratorAdapter;
import org.nd4j.linalg.dataset.api.iterator.MultiDataSetIterator;

/** Conversion and the stages of training, on one run's images, with progress and checkpoints. */
final class Stages {
  /** A stage that diverges is tried again with a smaller step, so many times in all. */
  static final int ATTEMPTS = 4;

  private static final double RETRY_RATE_FACTOR = 0.1;
  private static final int LEAST_TRIAL_STEPS = 8;
  private static final int MOST_TRIAL_STEPS = 150;
  private static final double HELD_OUT_SHARE = 0.1;

  /** A drop of a point or two takes many images to measure. */
  private static final double DROP_SHARE = 0.4;

  private static final int MOST_DROP_IMAGES = 4000;
  private static final long HELD_OUT_VALUES = 50_000_000;
  private static final int CALIBRATION_BATCH = 64;
  private static final int LARGE_CALIBRATION_BATCH = 16;

  private final Request request;
  private final Recipe recipe;
  private final ImageSet images;
  private final @Nullable Checkpoints checkpoints;
  private final Messages messages;
  private int count;
  private boolean started;
  private boolean measuresDrops;
  private double imagesPerSecond;

  Stages(
      Request request,
      Recipe recipe,
      ImageSet images,
      @Nullable Checkpoints checkpoints,
      Messages messages) {
    this.request = request;
    this.recipe = recipe;
    this.images = images;
    this.checkpoints = checkpoints;
    this.messages = messages;
  }

  static ImageModel convert(ImageModel model, Conversion conversion, ImageSet images, long seed) {
    return model.withNetwork(
        Ebs.convert(model.network(), calibration(model, images, seed), conversion));
  }

  private static BatchIterator calibration(ImageModel model, ImageSet images, long seed) {
    int batchSize = Framing.isLarge(model.format()) ? LARGE_CALIBRATION_BATCH : CALIBRATION_BATCH;
    return images.shuffled(model.format(), batchSize, Augmentation.NONE, seed);
  }

  /** Whether stages are compared on held-out images, and tried again if they diverge. */
  boolean areGuarded() {
    return recipe.holdOut() > 0;
  }

  ImageModel convert(ImageModel model, Conversion conversion) {
    ImageSet examples = calibrationImages(model);
    try (ProgressMeter task = messages.task("convert", examples.size())) {
      ImageModel converted = convert(model, conversion, examples, request.seed);
      task.advance(examples.size());
      return converted;
    }
  }

  private ImageSet calibrationImages(ImageModel model) {
    return areGuarded() || measuresDrops
        ? split(model).get(0).limit(recipe.calibrationExamples())
        : images;
  }

  /** Converts the float model, which stays as it is, for a search. */
  SearchStart prepareSearch(ImageModel model, Recipe widened, boolean trained) {
    ImageModel searching = convert(model, widened.conversion());
    if (!trained || model.isQuantized() || !widened.usesSensitivities()) {
      return new SearchStart(searching, null);
    }
    ImageSet examples = calibrationImages(model);
    try (ProgressMeter task = messages.task("sensitivities", examples.size())) {
      return new SearchStart(
          searching,
          Sensitivities.measure(
              model.network(),
              searching.network(),
              new MultiDataSetIteratorAdapter(calibration(model, examples, request.seed)),
              task::advanceTo));
    }
  }

  /** From now on holds out enough images to measure a drop on, and returns them. */
  ImageSet holdOutForDrops(ImageModel model) {
    measuresDrops = true;
    ImageSet held = split(model).get(1);
    return held.size() > 0 ? held : images;
  }

  /** The images that conversion, search and retraining may use, and those that they may not. */
  private List<ImageSet> split(ImageModel model) {
    return measuresDrops
        ? images.holdOut(MOST_DROP_IMAGES, DROP_SHARE, request.seed)
        : images.holdOut(judged(model), HELD_OUT_SHARE, request.seed);
  }

  private int judged(ImageModel model) {
    return (int)
        Math.min(
            recipe.holdOut(),
            Math.max(1, HELD_OUT_VALUES / (Inputs.size(model.format()) + model.output().size())));
  }

  /** The training images themselves, if no class can spare one. */
  ImageSet heldOut(ImageModel model) {
    ImageSet held = split(model).get(1);
    return held.size() > 0 ? held.limit(judged(model)) : images.limit(recipe.holdOut());
  }

  /** Says how long searching and retraining so many models will take, if that is long. */
  void forecast(ImageModel model, int models) {
    Forecast.of(model, split(model).get(0), recipe, models).ifPresent(messages::note);
  }

  private ImageSet balanced(ImageSet set) {
    return areGuarded() ? set.withRareClassesRepeated() : set;
  }

  /** Returns a trained copy, made of stock layers. */
  ImageModel train(ImageModel model) throws IOException {
    ImageModel fast = model.withNetwork(Ebs.accelerate(model.network()));
    BatchIterator batches = batches(images, model, recipe.train(), count);
    count++;
    Network trained = trainable(fast, null);
    try (TrainingProgress progress = progress("train", recipe.train(), batches, 0)) {
      trainer("train", recipe, 0, progress).train(trained.model(), seekable(batches));
      measure(progress);
    }
    Network.of(fast.network()).copyParams(trained);
    return model.withNetwork(Ebs.toStock(fast.network()));
  }

  /** The network itself, unless it is to learn from labels and its own loss cannot take them. */
  private Network trainable(ImageModel model, @Nullable ImageModel teacher) {
    Network network = Network.of(model.network());
    return teacher != null && recipe.imitatesTeacher()
        ? network
        : LogitNetworks.forLabels(network, model.output().size());
  }

  /** The target's budget for this float model. */
  Budget budget(
      Target target,
      ImageModel model,
      Recipe widened,
      Packing packing,
      @Nullable LatencyTable table)
      throws IOException {
    Path saved = checkpoints == null ? null : checkpoints.latencyTable();
    return target.toBudget(
        new Prices(model, widened.conversion(), packing, saved, table, messages));
  }

  /** Refuses a budget that no plan fits, by asking for a random plan, which takes no training. */
  void checkFeasible(ImageModel searching, Budget budget) throws IOException {
    Batches one = seekable(images.shuffled(searching.format(), 1, Augmentation.NONE, request.seed));
    Trainer.builder(recipe.with("search.mode", SearchMode.RANDOM))
        .build()
        .search(searching.network(), one, one, budget);
  }

  SearchResult search(
      SearchStart start, Recipe widened, Budget budget, @Nullable ImageModel teacher)
      throws IOException {
    ImageModel model = start.model;
    ImageSet usable = split(model).get(0);
    ImageSet sample =
        recipe.searchClasses() == 0
            ? usable
            : usable.sampleOfClasses(recipe.searchClasses(), request.seed);
    List<ImageSet> parts = sample.split(recipe.validationShare(), request.seed);
    if (parts.get(1).size() == 0) {
      if (!areGuarded()) {
        throw new IllegalArgumentException(
            "A search needs two or more training images of a class. Add images, or raise --limit.");
      }
      parts = List.of(sample, sample);
    }
    count++;
    for (int attempt = 0; ; attempt++) {
      // With no steps left to try, the plan is the one that the search starts from.
      Recipe tried = attempt < ATTEMPTS ? widened : widened.with("search.epochs", 0);
      Model network = trainable(start.copyFor(budget), teacher).model();
      BatchIterator batches = batches(balanced(parts.get(0)), model, tried.search(), 0);
      BatchIterator validation = batches(balanced(parts.get(1)), model, tried.search(), -1);
      try (TrainingProgress progress =
          progress("search", tried.search(), batches, validation.batch())) {
        SearchResult found =
            trainer("search", tried, attempt, progress)
                .search(
                    network,
                    seekable(batches),
                    seekable(validation),
                    budget,
                    teacher == null ? null : teacher.network());
        measure(progress);
        return found;
      } catch (ArithmeticException e) {
        if (!areGuarded() || attempt == ATTEMPTS) {
          throw e;
        }
        noteDivergence("The search diverged", attempt);
      }
    }
  }

  /** Makes the next {@link #retrain} a stage of its own, and not another attempt. */
  void beginRetraining() {
    count++;
  }

  /** Returns a trained copy of the fixed-bit model. Attempts count from 0. */
  ImageModel retrain(ImageModel start, @Nullable ImageModel teacher, int attempt)
      throws IOException {
    return retrain(start, teacher, balanced(split(start).get(0)), recipe, "retrain", attempt);
  }

  /**
   * Returns a copy after a tenth of the retraining, or less; the model itself if that is next to
   * none.
   *
   * @param number tells this trial from the others before one retraining
   */
  ImageModel retrainBriefly(ImageModel start, @Nullable ImageModel teacher, int number)
      throws IOException {
    ImageSet usable = split(start).get(0);
    long batchSize = recipe.retrain().batchSize();
    long size =
        Math.min(
            MOST_TRIAL_STEPS * batchSize, (long) usable.size() * recipe.retrain().epochs() / 10);
    return size < LEAST_TRIAL_STEPS * batchSize
        ? start
        : retrain(
            start,
            teacher,
            balanced(usable.limit((int) size)),
            recipe.with("retrain.epochs", (int) Math.max(1, size / usable.size())),
            "trial " + number,
            0);
  }

  private ImageModel retrain(
      ImageModel start,
      @Nullable ImageModel teacher,
      ImageSet set,
      Recipe settings,
      String name,
      int attempt)
      throws IOException {
    ImageModel copy = start.copy();
    Network trained = trainable(copy, teacher);
    BatchIterator batches = batches(set, start, settings.retrain(), count - 1L);
    try (TrainingProgress progress = progress(name, settings.retrain(), batches, 0)) {
      trainer(name.replace(' ', '-'), settings, attempt, progress)
          .retrain(trained.model(), seekable(batches), teacher == null ? null : teacher.network());
      measure(progress);
    }
    Network.of(copy.network()).copyParams(trained);
    return copy;
  }

  void noteDivergence(String what, int attempt) {
    if (attempt + 1 < ATTEMPTS) {
      messages.note(what + ": starting it again with a tenth of the learning rate.");
    } else {
      messages.warn(
          what
              + " at each of "
              + ATTEMPTS
              + " learning rates, and was given up. Check the model's weights, or lower the"
              + " recipe's learningRate.");
    }
  }

  /** The last stage's rate. */
  double imagesPerSecond() {
    return imagesPerSecond;
  }

  /** Whether this process has trained at all. */
  boolean haveStarted() {
    return started;
  }

  private void measure(TrainingProgress progress) {
    imagesPerSecond = progress.imagesPerSecond();
  }

  /** Streams differ so that a later stage does not meet the same crops in the same order. */
  private BatchIterator batches(ImageSet set, ImageModel model, Recipe.Stage stage, long stream) {
    return set.shuffled(
        model.format(),
        stage.batchSize(),
        request.augmentation,
        request.seed + (stream << Integer.SIZE));
  }

  private static Batches seekable(BatchIterator batches) {
    return new RecipeBatches() {
      @Override
      public int perEpoch() {
        return batches.batchesPerEpoch();
      }

      @Override
      public MultiDataSetIterator from(int epoch, int batch) {
        return new MultiDataSetIteratorAdapter(batches.seek(epoch, batch));
      }
    };
  }

  private TrainingProgress progress(
      String name, Recipe.Stage stage, BatchIterator batches, int otherImages) {
    return new TrainingProgress(
        name, stage.epochs(), batches.batchesPerEpoch(), batches.batch() + otherImages, messages);
  }

  private Trainer trainer(String name, Recipe settings, int attempt, TrainingProgress progress) {
    Trainer.Builder trainer =
        Trainer.builder(settings)
            .seed(request.seed)
            .learningRateFactor(Math.pow(RETRY_RATE_FACTOR, attempt))
            .listeners(progress)
            .checkpointInterval(request.checkpointInterval)
            .stopWhen(
                () -> {
                  started = true;
                  return messages.isStopRequested();
                });
    if (checkpoints != null) {
      trainer.checkpoint(
          checkpoints.ofStage(count + "-" + name + (attempt == 0 ? "" : "-" + (attempt + 1))),
          true);
    }
    return trainer.build();
  }
}
