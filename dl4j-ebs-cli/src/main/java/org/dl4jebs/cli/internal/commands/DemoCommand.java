package org.dl4jebs.cli.internal.commands;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Objects;
import org.dl4jebs.cli.internal.options.Positive;
import org.dl4jebs.compress.Augmentation;
import org.dl4jebs.compress.internal.budget.Target;
import org.dl4jebs.compress.internal.data.InputShape;
import org.dl4jebs.compress.internal.data.TemporaryFiles;
import org.dl4jebs.compress.internal.model.InputOverrides;
import org.dl4jebs.compress.internal.model.ModelSource;
import org.dl4jebs.compress.internal.output.Destination;
import org.dl4jebs.compress.internal.pipeline.Compression;
import org.dl4jebs.compress.internal.pipeline.Request;
import org.dl4jebs.compress.internal.preparation.FolderSource;
import org.dl4jebs.compress.internal.result.Result;
import org.dl4jebs.search.Recipe;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(
    name = "demo",
    description = "Train a small ResNet on a bundled sample of Fashion-MNIST, and compress it.")
final class DemoCommand extends TrainingCommand {
  private static final String SAMPLE = "/org/dl4jebs/cli/fashion-mnist/";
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
  Result run() throws IOException {
    Recipe recipe =
        recipe(
            Recipe.defaults()
                .with("train.epochs", 4)
                .with("search.epochs", 1)
                .with("retrain.epochs", 2));
    Path temporary = TemporaryFiles.createFolder();
    // The report is named after the folder.
    Path sample = Files.createDirectory(temporary.resolve("a sample of Fashion-MNIST"));
    try {
      for (String name : SAMPLE_FILES) {
        try (InputStream in =
            Objects.requireNonNull(getClass().getResourceAsStream(SAMPLE + name))) {
          Files.copy(in, sample.resolve(name));
        }
      }
      terminal()
          .onNote("Training a ResNet-8 on Fashion-MNIST, then compressing it to a 3-bit budget.");
      InputOverrides input = new InputOverrides();
      input.shape = new InputShape(1, 28, 28);
      Request request =
          request(
              ModelSource.parse("zoo:resnet8"),
              input,
              new FolderSource(sample, limit, false),
              recipe);
      return Compression.run(request, List.of(new Target("3bit")), directory(), messages())
          .result(directory());
    } finally {
      for (String name : SAMPLE_FILES) {
        Files.deleteIfExists(sample.resolve(name));
      }
      Files.delete(sample);
      Files.delete(temporary);
    }
  }

  /** Without --out, the first usual name that holds nothing which this run would have to refuse. */
  private Path directory() {
    for (int number = 1; out == null; number++) {
      Path candidate = Path.of(number == 1 ? "ebs-demo" : "ebs-demo-" + number);
      boolean resumable =
          options.resume
              && Destination.folder(candidate, List.of()).checkpoints.holdUnfinishedRun();
      if (!Files.exists(candidate) || options.overwrite || resumable) {
        out = candidate;
      }
    }
    return out;
  }
}
