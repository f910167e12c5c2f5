package org.dl4jebs.compress.internal.pipeline;

import java.io.IOException;
import java.util.List;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.optimize.api.TrainingListener;
import org.dl4jebs.compress.internal.data.BatchIterator;
import org.dl4jebs.compress.internal.data.ImageSet;
import org.dl4jebs.compress.internal.messages.Messages;
import org.dl4jebs.compress.internal.messages.ProgressMeter;
import org.dl4jebs.compress.internal.model.ImageModel;
import org.dl4jebs.compress.internal.output.Checkpoints;
import org.dl4jebs.layers.Ebs;
import org.dl4jebs.layers.internal.network.Network;
import org.dl4jebs.search.Batches;
import org.dl4jebs.search.Budget;
import org.dl4jebs.search.Recipe;
import org.dl4jebs.search.SearchResult;
import org.dl4jebs.search.Trainer;
import org.dl4jebs.search.internal.distillation.LogitNetworks;
import org.dl4jebs.search.internal.recipe.RecipeBatches;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.dataset.adapter.MultiDataSetIteratorAdapter;
import org.nd4j.linalg.dataset.api.iterator.MultiDataSetIterator;

/** Runs the trainer on one run's images, with progress and checkpoints. */
final class Training {
  private final Request request;
  private final @Nullable Checkpoints checkpoints;
  private final Messages messages;
  private boolean started;
  private double imagesPerSecond;

  Training(Request request, @Nullable Checkpoints checkpoints, Messages messages) {
    this.request = request;
    this.checkpoints = checkpoints;
    this.messages = messages;
  }

  /** Returns a trained copy, made of stock layers. It is the first stage of any run that has it. */
  ImageModel train(ImageModel model, ImageSet images, Recipe recipe) throws IOException {
    ImageModel fast = model.withNetwork(Ebs.accelerate(model.network()));
    Stage stage = new Stage(1, "train");
    BatchIterator batches = batches(images, model, recipe.train(), 0);
    Network trained = trainable(fast, recipe, null);
    try (TrainingProgress progress = progress(stage, recipe.train(), batches, 0)) {
      trainer(stage, recipe, progress).train(trained.model(), seekable(batches));
      imagesPerSecond = progress.imagesPerSecond();
    }
    Network.of(fast.network()).copyParams(trained);
    return model.withNetwork(Ebs.toStock(fast.network()));
  }

  /** Changes the model. The images are those for the weights, and those for the strengths. */
  SearchResult search(
      Stage stage,
      ImageModel model,
      List<ImageSet> images,
      Recipe recipe,
      Budget budget,
      @Nullable ImageModel teacher)
      throws IOException {
    Model network = trainable(model, recipe, teacher).model();
    BatchIterator batches = batches(images.get(0), model, recipe.search(), 0);
    BatchIterator validation = batches(images.get(1), model, recipe.search(), -1);
    try (TrainingProgress progress =
        progress(stage, recipe.search(), batches, validation.batch())) {
      SearchResult found =
          trainer(stage, recipe, progress)
              .search(
                  network,
                  seekable(batches),
                  seekable(validation),
                  budget,
                  teacher == null ? null : teacher.network());
      imagesPerSecond = progress.imagesPerSecond();
      return found;
    }
  }

  /** Returns a tuned copy of the fixed-bit model. */
  ImageModel tune(
      Stage stage, ImageModel start, ImageModel original, TuningImages images, Recipe recipe)
      throws IOException {
    ImageModel copy = start.copy();
    try (ProgressMeter task = messages.task(stage.name, images.examples)) {
      trainer(stage, recipe.with("tune.examples", images.examples))
          .tune(
              copy.network(),
              images.training(),
              images.checking(),
              original.network(),
              task::advanceTo);
    }
    return copy;
  }

  /** Returns a trained copy of the fixed-bit model. */
  ImageModel retrain(
      Stage stage, ImageModel start, ImageSet images, Recipe recipe, @Nullable ImageModel teacher)
      throws IOException {
    ImageModel copy = start.copy();
    Network trained = trainable(copy, recipe, teacher);
    BatchIterator batches = batches(images, start, recipe.retrain(), stage.number - 1L);
    try (TrainingProgress progress = progress(stage, recipe.retrain(), batches, 0)) {
      trainer(stage, recipe, progress)
          .retrain(trained.model(), seekable(batches), teacher == null ? null : teacher.network());
      imagesPerSecond = progress.imagesPerSecond();
    }
    Network.of(copy.network()).copyParams(trained);
    return copy;
  }

  /** The last stage's rate. */
  double imagesPerSecond() {
    return imagesPerSecond;
  }

  /** Whether this process has trained at all. */
  boolean hasStarted() {
    return started;
  }

  /** The network itself, unless it is to learn from labels and its own loss cannot take them. */
  private static Network trainable(ImageModel model, Recipe recipe, @Nullable ImageModel teacher) {
    Network network = Network.of(model.network());
    return teacher != null && recipe.imitatesTeacher()
        ? network
        : LogitNetworks.forLabels(network, model.output().size());
  }

  /** Streams differ so that a later stage does not meet the same crops in the same order. */
  private BatchIterator batches(
      ImageSet set, ImageModel model, Recipe.Stage settings, long stream) {
    return set.shuffled(
        model.format(),
        settings.batchSize(),
        request.augmentation,
        request.seed + (stream << Integer.SIZE));
  }

  static Batches seekable(BatchIterator batches) {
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
      Stage stage, Recipe.Stage settings, BatchIterator batches, int otherImages) {
    return new TrainingProgress(
        stage.name,
        settings.epochs(),
        batches.batchesPerEpoch(),
        batches.batch() + otherImages,
        messages);
  }

  private Trainer trainer(Stage stage, Recipe recipe, TrainingListener... progress) {
    Trainer.Builder trainer =
        Trainer.builder(recipe)
            .seed(request.seed)
            .learningRateFactor(stage.learningRateFactor())
            .listeners(progress)
            .checkpointInterval(request.checkpointInterval)
            .stopWhen(
                () -> {
                  started = true;
                  return messages.isStopRequested();
                });
    if (checkpoints != null) {
      trainer.checkpoint(checkpoints.ofStage(stage.toString()), true);
    }
    return trainer.build();
  }
}
