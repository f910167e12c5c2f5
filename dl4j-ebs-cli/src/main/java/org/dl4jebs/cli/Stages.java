package org.dl4jebs.cli;

import java.io.IOException;
import java.time.Duration;
import java.util.List;
import org.deeplearning4j.nn.api.Model;
import org.dl4jebs.bd.LatencyTable;
import org.dl4jebs.cli.internal.data.Augmentation;
import org.dl4jebs.cli.internal.data.BatchIterator;
import org.dl4jebs.cli.internal.data.ImageSet;
import org.dl4jebs.cli.internal.model.ImageModel;
import org.dl4jebs.layers.Conversion;
import org.dl4jebs.layers.Ebs;
import org.dl4jebs.search.Batches;
import org.dl4jebs.search.Budget;
import org.dl4jebs.search.Recipe;
import org.dl4jebs.search.SearchMode;
import org.dl4jebs.search.SearchResult;
import org.dl4jebs.search.Trainer;
import org.jspecify.annotations.Nullable;

/** The library's stages, run on the training images with progress, checkpoints and Ctrl-C. */
final class Stages {
  private static final int CALIBRATION_BATCH = 64;
  private static final int LARGE_CALIBRATION_BATCH = 16;

  private final Subcommand command;
  private final RunOptions options;
  private final ImageSet images;
  private final Checkpoints checkpoints;
  private int count;
  private boolean started;
  private double imagesPerSecond;

  Stages(Subcommand command, RunOptions options, ImageSet images, Checkpoints checkpoints) {
    this.command = command;
    this.options = options;
    this.images = images;
    this.checkpoints = checkpoints;
  }

  static ImageModel convert(ImageModel model, Conversion conversion, ImageSet images, long seed) {
    int batchSize = model.format().shape().isLarge() ? LARGE_CALIBRATION_BATCH : CALIBRATION_BATCH;
    BatchIterator calibration = images.shuffled(model.format(), batchSize, Augmentation.NONE, seed);
    return model.withNetwork(Ebs.convert(model.network(), calibration, conversion));
  }

  ImageModel convert(ImageModel model, Conversion conversion) {
    return convert(model, conversion, images, command.seed);
  }

  /** Returns a trained copy, made of stock layers. */
  ImageModel train(ImageModel model, Recipe recipe) throws IOException {
    Model network = Ebs.accelerate(model.network());
    BatchIterator batches = batches(images, model, recipe.train(), count);
    try (Feed feed =
        new Feed(batches, "train", recipe.train().epochs(), batches.batch(), command.terminal())) {
      run(
          "train",
          recipe,
          feed,
          trainer -> {
            trainer.train(network, feed);
            return network;
          });
    }
    return model.withNetwork(Ebs.toStock(network));
  }

  /** The target's budget for this float model. */
  Budget budget(Target target, ImageModel model, Recipe recipe, @Nullable LatencyTable table)
      throws IOException {
    return target.toBudget(new Prices(model, recipe.conversion(), command, checkpoints, table));
  }

  /** Refuses a budget that no plan fits, by asking for a random plan, which takes no training. */
  void checkFeasible(ImageModel model, Recipe recipe, Budget budget) throws IOException {
    Batches one = Feed.silent(images.shuffled(model.format(), 1, Augmentation.NONE, command.seed));
    Trainer.builder(recipe.with("search.mode", SearchMode.RANDOM))
        .build()
        .search(model.convertedForMeasuring(recipe.conversion()).network(), one, one, budget);
  }

  /** Converts the float model, which stays as it is, and searches. */
  SearchResult search(ImageModel model, Recipe recipe, Budget budget) throws IOException {
    ImageSet sample =
        recipe.searchClasses() == 0
            ? images
            : images.sampleOfClasses(recipe.searchClasses(), command.seed);
    List<ImageSet> parts = sample.split(recipe.validationShare(), command.seed);
    if (parts.get(1).size() == 0) {
      throw new IllegalArgumentException(
          "A search needs two or more training images of a class. Add images, or raise --limit.");
    }
    Model network = convert(model, recipe.conversion()).network();
    BatchIterator batches = batches(parts.get(0), model, recipe.search(), 0);
    BatchIterator validation = batches(parts.get(1), model, recipe.search(), -1);
    int perStep = batches.batch() + validation.batch();
    try (Feed feed =
        new Feed(batches, "search", recipe.search().epochs(), perStep, command.terminal())) {
      return run(
          "search",
          recipe,
          feed,
          trainer -> trainer.search(network, feed, Feed.silent(validation), budget));
    }
  }

  /** Trains the fixed-bit model in place. */
  void retrain(ImageModel model, Recipe recipe, @Nullable ImageModel teacher) throws IOException {
    BatchIterator batches = batches(images, model, recipe.retrain(), count);
    Model taughtBy = teacher == null ? null : teacher.network();
    try (Feed feed =
        new Feed(
            batches, "retrain", recipe.retrain().epochs(), batches.batch(), command.terminal())) {
      run(
          "retrain",
          recipe,
          feed,
          trainer -> {
            trainer.retrain(model.network(), feed, taughtBy);
            return model;
          });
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

  /** Streams differ so that a later stage does not meet the same crops in the same order. */
  private BatchIterator batches(ImageSet set, ImageModel model, Recipe.Stage stage, long stream) {
    return set.shuffled(
        model.format(),
        stage.batchSize(),
        options.augmentation,
        command.seed + (stream << Integer.SIZE));
  }

  private <T> T run(String name, Recipe recipe, Feed feed, Stage<T> stage) throws IOException {
    Trainer trainer =
        Trainer.builder(recipe)
            .seed(command.seed)
            .listeners(feed)
            .checkpoint(checkpoints.ofStage(++count + "-" + name), true)
            .checkpointInterval(
                Duration.ofMillis((long) (1000 * Math.min(options.checkpointSeconds, 1e9))))
            .stopWhen(command.interruption()::isRequested)
            .build();
    command.interruption().setWorthWaiting(true);
    try {
      return stage.run(trainer);
    } finally {
      imagesPerSecond = feed.imagesPerSecond();
      started |= imagesPerSecond > 0;
      command.interruption().setWorthWaiting(command.interruption().isRequested());
    }
  }

  private interface Stage<T> {
    T run(Trainer trainer) throws IOException;
  }
}
