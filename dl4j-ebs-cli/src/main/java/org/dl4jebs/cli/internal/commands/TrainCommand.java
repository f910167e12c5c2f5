package org.dl4jebs.cli.internal.commands;

import java.io.IOException;
import java.nio.file.Path;
import org.dl4jebs.cli.internal.options.DataOptions;
import org.dl4jebs.cli.internal.options.Epochs;
import org.dl4jebs.cli.internal.options.ModelArgument;
import org.dl4jebs.compress.internal.pipeline.StageJobs;
import org.dl4jebs.compress.internal.result.Result;
import org.dl4jebs.search.Recipe;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(name = "train", description = "Train a float model.")
final class TrainCommand extends TrainingCommand {
  @Option(
      names = "--out",
      required = true,
      paramLabel = "M.zip",
      description = "The trained model, of stock DL4J layers.")
  private Path out = Path.of("");

  @Mixin private Epochs epochs = new Epochs();
  @Mixin private DataOptions data = new DataOptions();
  @Mixin private ModelArgument model = new ModelArgument();

  @Override
  Result run() throws IOException {
    return new StageJobs(
            request(model, data, epochs.adjust(recipe(Recipe.defaults()), "train")), messages())
        .train(out);
  }
}
