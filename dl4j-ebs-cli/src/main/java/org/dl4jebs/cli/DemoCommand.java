package org.dl4jebs.cli;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Objects;
import org.dl4jebs.cli.internal.data.Augmentation;
import org.dl4jebs.cli.internal.data.InputShape;
import org.dl4jebs.cli.internal.model.ImageModel;
import org.dl4jebs.cli.internal.model.ModelLoader;
import org.dl4jebs.search.Recipe;
import org.jspecify.annotations.Nullable;
import org.nd4j.shade.jackson.databind.node.ObjectNode;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(
    name = "demo",
    description = "Train a small ResNet on a bundled sample of Fashion-MNIST, and compress it.")
final class DemoCommand extends TrainingCommand {
  private static final List<Target> TARGETS = List.of(new Target("3bit"));
  private static final List<String> SAMPLE_FILES =
      List.of(
          "train-images-idx3-ubyte.gz",
          "train-labels-idx1-ubyte.gz",
          "t10k-images-idx3-ubyte.gz",
          "t10k-labels-idx1-ubyte.gz",
          "classes.txt");

  @Option(
      names = "--out",
      paramLabel = "DIR",
      description = "Where the results go (default: ebs-demo, then ebs-demo-2 and so on).")
  private @Nullable Path out;

  @Option(
      names = "--limit",
      paramLabel = "N",
      converter = Positive.class,
      description = "Use at most N examples of each split.")
  private int limit = Integer.MAX_VALUE;

  DemoCommand() {
    // Augmentation pays only over more epochs than a demonstration has time for.
    options.augmentation = Augmentation.NONE;
  }

  @Override
  Data data() throws IOException {
    Data data = new Data();
    data.limit = limit;
    data.path = Files.createTempDirectory("ebs-demo-");
    try {
      for (String name : SAMPLE_FILES) {
        try (InputStream in =
            Objects.requireNonNull(getClass().getResourceAsStream("fashion-mnist/" + name))) {
          Files.copy(in, data.path.resolve(name));
        }
      }
      data.open(terminal()); // Gzipped files are inflated on opening, and are not needed after.
      return data;
    } finally {
      for (String name : SAMPLE_FILES) {
        Files.deleteIfExists(data.path.resolve(name));
      }
      Files.delete(data.path);
    }
  }

  @Override
  ModelArgument model() {
    ModelArgument model = new ModelArgument();
    model.name = "zoo:resnet8";
    model.loader = new ModelLoader(new InputShape(1, 28, 28));
    return model;
  }

  @Override
  Destination destination() {
    return Compression.destination(directory(), TARGETS);
  }

  @Override
  Recipe usualRecipe() {
    return Recipe.defaults()
        .with("train.epochs", 4)
        .with("search.epochs", 1)
        .with("retrain.epochs", 2);
  }

  @Override
  Recipe adjust(Recipe recipe) {
    return recipe;
  }

  @Override
  Work prepare(ImageModel model, Recipe recipe, Data.Matched splits, ObjectNode settings)
      throws IOException {
    terminal().note("Training a ResNet-8 on Fashion-MNIST, then compressing it to a 3-bit budget.");
    Compression compression = new Compression(this, model, recipe, TARGETS, directory(), splits);
    return stages -> {
      compression.setBudgets(stages, model, null);
      ImageModel trained = stages.train(model, recipe);
      return compression.run(stages, trained, trained, "ResNet-8 on a sample of Fashion-MNIST");
    };
  }

  /** Without --out, the first usual name that holds nothing which this run would have to refuse. */
  private Path directory() {
    for (int number = 1; out == null; number++) {
      Path candidate = Path.of(number == 1 ? "ebs-demo" : "ebs-demo-" + number);
      boolean resumable =
          options.resume
              && Checkpoints.holdUnfinishedRun(
                  Compression.destination(candidate, TARGETS).checkpoints);
      if (!Files.exists(candidate) || options.overwrite || resumable) {
        out = candidate;
      }
    }
    return out;
  }
}
