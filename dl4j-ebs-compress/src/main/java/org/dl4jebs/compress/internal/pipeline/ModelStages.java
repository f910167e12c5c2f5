package org.dl4jebs.compress.internal.pipeline;

import java.io.IOException;
import java.util.Collections;
import java.util.Comparator;
import org.deeplearning4j.nn.api.Model;
import org.dl4jebs.bd.InputFormat;
import org.dl4jebs.bd.internal.image.Framing;
import org.dl4jebs.compress.Augmentation;
import org.dl4jebs.compress.internal.data.BatchIterator;
import org.dl4jebs.compress.internal.data.ImageSet;
import org.dl4jebs.compress.internal.evaluation.DropMeter;
import org.dl4jebs.compress.internal.evaluation.Judging;
import org.dl4jebs.compress.internal.measures.Drop;
import org.dl4jebs.compress.internal.messages.Messages;
import org.dl4jebs.compress.internal.messages.ProgressMeter;
import org.dl4jebs.compress.internal.messages.Text;
import org.dl4jebs.compress.internal.model.ImageModel;
import org.dl4jebs.compress.internal.model.Scorer;
import org.dl4jebs.layers.BitwidthPlan;
import org.dl4jebs.layers.Conversion;
import org.dl4jebs.layers.Ebs;
import org.dl4jebs.search.Budget;
import org.dl4jebs.search.Recipe;
import org.dl4jebs.search.SearchResult;
import org.dl4jebs.search.Sensitivities;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.dataset.adapter.MultiDataSetIteratorAdapter;

/** The stages, for one float model and its teacher, on one split of the images. */
final class ModelStages implements Stages {
  private static final int LEAST_TRIAL_STEPS = 8;
  private static final int MOST_TRIAL_STEPS = 150;
  private static final int CALIBRATION_BATCH = 64;
  private static final int LARGE_CALIBRATION_BATCH = 16;

  /** The weight of the divergence beside a measure, which on few images often ties. */
  private static final double TIE_BREAK = 0.01;

  private final Run run;
  private final ImageSplit images;
  private final ImageModel original;
  private final @Nullable ImageModel teacher;

  // Each runs the float model over the held-out images, so it is made only if a policy asks.
  private @Nullable HeldOutLoss loss;
  private @Nullable DropMeter meter;
  private @Nullable Judging judging;

  ModelStages(Run run, ImageSplit images, ImageModel original, @Nullable ImageModel teacher) {
    this.run = run;
    this.images = images;
    this.original = original;
    this.teacher = teacher;
  }

  @Override
  public ImageModel convert(ImageModel model, Conversion conversion) {
    try (ProgressMeter task = run.messages.task("convert", images.calibration.size())) {
      Model converted = Ebs.convert(model.network(), calibration(), conversion);
      task.advance(images.calibration.size());
      return model.withNetwork(converted);
    }
  }

  private BatchIterator calibration() {
    InputFormat format = original.format();
    int batchSize = Framing.isLarge(format) ? LARGE_CALIBRATION_BATCH : CALIBRATION_BATCH;
    return images.calibration.shuffled(format, batchSize, Augmentation.NONE, run.request.seed);
  }

  @Override
  public ImageModel withBits(ImageModel quantized, BitwidthPlan plan) {
    ImageModel copy = quantized.copy();
    plan.applyTo(copy.network());
    return copy;
  }

  /** Converts the float model for a search. */
  SearchStart prepareSearch(Recipe recipe) {
    ImageModel searching = convert(original, recipe.conversion());
    if (teacher == null || original.isQuantized() || !recipe.usesSensitivities()) {
      return new SearchStart(searching, null);
    }
    try (ProgressMeter task = run.messages.task("sensitivities", images.calibration.size())) {
      return new SearchStart(
          searching,
          Sensitivities.measure(
              original.network(),
              searching.network(),
              new MultiDataSetIteratorAdapter(calibration()),
              task::advanceTo));
    }
  }

  @Override
  public SearchResult search(Stage stage, SearchStart start, Recipe recipe, Budget budget)
      throws IOException {
    return run.training.search(
        stage,
        start.copyFor(budget),
        images.forSearch(recipe, run.request.seed),
        recipe,
        budget,
        teacher);
  }

  @Override
  public ImageModel tune(Stage stage, ImageModel model) throws IOException {
    TuningImages tuning = new TuningImages(images, original.format(), run.recipe, run.request.seed);
    return teacher == null || original.isQuantized() || tuning.examples == 0
        ? model
        : run.training.tune(stage, model, original, tuning, run.recipe);
  }

  @Override
  public boolean retrainsLong() {
    return retrainsLong(images.training, run.recipe);
  }

  static boolean retrainsLong(ImageSet training, Recipe recipe) {
    return tenth(training, recipe) > (long) MOST_TRIAL_STEPS * recipe.retrain().batchSize();
  }

  private static long tenth(ImageSet training, Recipe recipe) {
    return (long) training.size() * recipe.retrain().epochs() / 10;
  }

  @Override
  public ImageModel retrain(Stage stage, ImageModel model) throws IOException {
    return run.training.retrain(
        stage, model, images.balanced(images.training), run.recipe, teacher);
  }

  @Override
  public ImageModel retrainBriefly(Stage stage, ImageModel model) throws IOException {
    int usable = images.training.size();
    Recipe.Stage whole = run.recipe.retrain();
    long size =
        Math.min((long) MOST_TRIAL_STEPS * whole.batchSize(), tenth(images.training, run.recipe));
    return size < (long) LEAST_TRIAL_STEPS * whole.batchSize()
        ? model
        : run.training.retrain(
            stage,
            model,
            images.balanced(images.training.limit((int) size)),
            run.recipe.with("retrain.epochs", (int) Math.max(1, size / usable)),
            teacher);
  }

  @Override
  public double loss(ImageModel model) {
    double loss = heldOutLoss().of(model);
    if (!followsWorstOutput() || Double.isInfinite(loss)) {
      return loss;
    }
    try (Scorer scorer = Scorer.of(model)) {
      return meter().of(scorer).stream().mapToDouble(drop -> drop.points / 100).max().orElseThrow()
          + TIE_BREAK * loss;
    }
  }

  /**
   * For a classifier the divergence is the finer measure; for the rest it could miss what matters.
   */
  private boolean followsWorstOutput() {
    return original.equals(teacher) && !judging().isClassifier();
  }

  Judging judging() {
    if (judging == null) {
      judging = run.judging(original, images.training);
    }
    return judging;
  }

  private DropMeter meter() {
    if (meter == null) {
      try (Scorer scorer = Scorer.of(original)) {
        meter = new DropMeter(scorer, judging(), images.heldOut, Messages.silent());
      }
    }
    return meter;
  }

  @Override
  public String lossName() {
    return followsWorstOutput()
        ? Text.format(
            "the worst output's loss on %,d held-out training images", images.heldOut.size())
        : heldOutLoss().toString();
  }

  private HeldOutLoss heldOutLoss() {
    if (loss == null) {
      loss =
          teacher != null && run.recipe.imitatesTeacher()
              ? HeldOutLoss.byTeacher(teacher, images.heldOut)
              : HeldOutLoss.byLabels(images.heldOut);
    }
    return loss;
  }

  @Override
  public Drop drop(ImageModel first, ImageModel second) {
    try (Scorer before = run.packing().scorer(first);
        Scorer after = run.packing().scorer(second)) {
      return Collections.max(
          meter().between(before, after),
          Comparator.comparingDouble(drop -> drop.points - drop.error));
    }
  }
}
