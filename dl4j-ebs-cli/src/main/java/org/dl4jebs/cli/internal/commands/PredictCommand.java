package org.dl4jebs.cli.internal.commands;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import org.dl4jebs.cli.internal.options.ModelArgument;
import org.dl4jebs.cli.internal.options.OutputKinds;
import org.dl4jebs.cli.internal.options.Positive;
import org.dl4jebs.compress.internal.jobs.ModelJobs;
import org.dl4jebs.compress.internal.jobs.Predictions;
import org.dl4jebs.compress.internal.messages.Messages;
import org.dl4jebs.compress.internal.model.Scorer;
import org.dl4jebs.compress.internal.result.Result;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "predict",
    description = "Give the likeliest classes of images, their masks, or any other output.")
final class PredictCommand extends Subcommand {
  @Mixin private ModelArgument model = new ModelArgument();

  @Parameters(
      index = "1..*",
      arity = "1..*",
      paramLabel = "IMAGE",
      description = "JPEG, PNG, BMP, GIF, TIFF or WebP files.")
  private List<Path> images = List.of();

  @Option(
      names = "--top",
      paramLabel = "N",
      converter = Positive.class,
      description = "Classes to show for each image (default: 3).")
  private int top = 3;

  @Option(
      names = "--out",
      paramLabel = "DIR",
      description = "Write each image's masks there as PNG files, and its other outputs as JSON.")
  private @Nullable Path out;

  @Option(names = "--overwrite", description = "Replace files that are there already.")
  private boolean overwrite;

  @Mixin private OutputKinds kinds = new OutputKinds();

  @Override
  Result run() throws IOException {
    Messages messages = messages();
    try (Scorer scorer =
        ModelJobs.scorer(model.source(), model.loader(seed, messages), engineOptions(), messages)) {
      Predictions predictions = new Predictions(scorer, top, messages);
      if (out != null) {
        predictions.writeTo(out, overwrite);
      }
      return predictions.of(
          images,
          kinds.given,
          problem -> {
            complete = false;
            terminal().onNote("ebs: " + problem);
          });
    }
  }
}
