package org.dl4jebs.cli;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CancellationException;
import org.dl4jebs.cli.internal.data.ImageSet;
import org.dl4jebs.cli.internal.model.ImageModel;
import org.dl4jebs.cli.internal.model.ModelLoader;
import org.dl4jebs.cli.internal.model.ModelZip;
import org.dl4jebs.cli.internal.model.Scorer;
import org.dl4jebs.layers.internal.AtomicFiles;
import org.dl4jebs.layers.internal.EditedJson;
import org.dl4jebs.search.Recipe;
import org.jspecify.annotations.Nullable;
import org.nd4j.shade.jackson.databind.node.ObjectNode;
import picocli.CommandLine.Mixin;

/**
 * The frame of a command that trains: everything that can be wrong is found first, cheapest check
 * first, and the work then runs under checkpoints. A resumed run does its work again from the top,
 * and finished stages return at once.
 */
abstract class TrainingCommand extends Subcommand {
  /** A run that has passed its checks. */
  interface Work {
    Result run(Stages stages) throws IOException;
  }

  @Mixin RecipeOptions recipeOptions = new RecipeOptions();
  @Mixin RunOptions options = new RunOptions();

  abstract Data data() throws IOException;

  abstract ModelArgument model();

  abstract Destination destination();

  /** Applies the command's own flags to the recipe. */
  abstract Recipe adjust(Recipe recipe);

  /** Checks what is the command's own, and adds to {@code settings} whatever decides its result. */
  abstract Work prepare(ImageModel model, Recipe recipe, Data.Matched splits, ObjectNode settings)
      throws IOException;

  Recipe usualRecipe() {
    return Recipe.defaults();
  }

  /** The files that the command reads, besides its model and recipe. */
  List<Path> otherInputs() throws IOException {
    return List.of();
  }

  static Recipe withIfGiven(Recipe recipe, String key, @Nullable Object value) {
    return value == null ? recipe : recipe.with(key, value);
  }

  final double top1(ImageModel model, ImageSet test) {
    try (Scorer scorer = Scorer.of(model)) {
      return Accuracy.measure(scorer, test, terminal()).top1;
    }
  }

  @Override
  Result run() throws IOException {
    Recipe recipe = adjust(recipeOptions.resolve(usualRecipe()));
    for (String stage : List.of("train", "search", "retrain")) {
      recipe = withIfGiven(recipe, stage + ".batchSize", options.batchSize);
    }
    Destination destination = destination();
    boolean unfinished = Checkpoints.holdUnfinishedRun(destination.checkpoints);
    if (options.resume
        && !options.overwrite
        && !unfinished
        && destination.results.stream().allMatch(Files::isRegularFile)) {
      return finishedResult(destination);
    }
    checkOutputs(destination, unfinished);
    try (Data data = data()) {
      ImageModel loaded = model().load(data.open(terminal()), this);
      Data.Matched splits = data.match(loaded, terminal());
      ObjectNode settings =
          Result.object()
              .put("command", getClass().getSimpleName())
              .put("model", loaded.fingerprint())
              .put("recipe or number of epochs", recipe.toString())
              .put("--seed", seed)
              .put("--augment", options.augmentation.name());
      Work work = prepare(loaded.withClassNames(splits.classNames), recipe, splits, settings);
      ImageSet train = splits.loadTrain(Integer.MAX_VALUE);
      settings.put("set of training images", Long.toHexString(train.fingerprint()));
      try (Checkpoints checkpoints =
          Checkpoints.open(destination.checkpoints, settings, options.resume)) {
        return perform(
            work, new Stages(this, options, train, checkpoints), checkpoints, destination);
      }
    }
  }

  private void checkOutputs(Destination destination, boolean unfinished) throws IOException {
    if (!options.resume
        && !options.overwrite
        && Checkpoints.holdProgress(destination.checkpoints)) {
      throw new IOException(
          destination.checkpoints
              + " holds an unfinished run. Add --resume to go on with it, or --overwrite to start"
              + " again.");
    }
    List<Path> inputs = new ArrayList<>(model().files());
    inputs.addAll(recipeOptions.files());
    inputs.addAll(otherInputs());
    Outputs.check(destination.results, inputs, options.overwrite || (options.resume && unfinished));
  }

  private Result perform(Work work, Stages stages, Checkpoints checkpoints, Destination destination)
      throws IOException {
    String kept = " The last checkpoint is in " + destination.checkpoints;
    try {
      Result result = work.run(stages);
      if (destination.summary.isPresent()) {
        AtomicFiles.writeText(destination.summary.get(), result.json.toPrettyString() + "\n");
      }
      checkpoints.discard(destination.results);
      return result;
    } catch (CancellationException e) {
      throw new Stop("Interrupted." + kept + ": run the same command with --resume to go on.", e);
    } catch (ArithmeticException e) {
      throw new Stop(e.getMessage() + "." + kept + ".", e);
    } catch (IOException e) {
      if (options.resume && !stages.haveStarted()) {
        throw e;
      }
      throw new Stop(
          "Cannot write: " + e.getMessage() + "." + kept + ": make room, then add --resume.", e);
    } catch (IllegalArgumentException e) {
      if (!Checkpoints.holdProgress(destination.checkpoints)) {
        checkpoints.abandon();
      }
      throw e;
    }
  }

  /**
   * So that a script may repeat {@code --resume} until it succeeds, wherever the run was killed.
   */
  private Result finishedResult(Destination destination) throws IOException {
    Path result = destination.results.get(0);
    String text =
        result + " is finished already, and is left as it is. Use --overwrite to make it again.";
    if (destination.summary.isPresent()) {
      return new Result(
          EditedJson.read(
              destination.summary.get(), json -> Result.object().setAll((ObjectNode) json)),
          text);
    }
    try (Data data = data()) {
      ImageModel saved =
          new ModelLoader().load(result.toString(), data.open(terminal()), seed, terminal()::note);
      ImageSet test = data.match(saved, terminal()).loadTest();
      return new Result(
          Result.object()
              .put("top1", top1(saved, test))
              .put("imagesPerSecond", 0)
              .put("out", result.toString()),
          text);
    }
  }

  /** Saves a trained model before it is scored, so that a failure there cannot lose it. */
  final Result saveAndScore(ImageModel model, Path out, ImageSet test, Stages stages)
      throws IOException {
    ModelZip.write(model, out);
    double top1 = top1(model, test);
    return new Result(
        Result.object()
            .put("top1", top1)
            .put("imagesPerSecond", stages.imagesPerSecond())
            .put("out", out.toString()),
        Result.format("Wrote %s: top-1 %.2f %% on %,d test images.", out, top1, test.size()));
  }
}
