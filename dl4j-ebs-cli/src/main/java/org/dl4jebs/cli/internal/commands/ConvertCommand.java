package org.dl4jebs.cli.internal.commands;

import java.io.IOException;
import java.nio.file.Path;
import org.dl4jebs.cli.internal.options.DataOptions;
import org.dl4jebs.cli.internal.options.ModelArgument;
import org.dl4jebs.cli.internal.options.OutputKinds;
import org.dl4jebs.cli.internal.options.RecipeOptions;
import org.dl4jebs.compress.internal.budget.Bitwidths;
import org.dl4jebs.compress.internal.pipeline.Request;
import org.dl4jebs.compress.internal.pipeline.StageJobs;
import org.dl4jebs.compress.internal.result.Result;
import org.dl4jebs.search.Recipe;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(name = "convert", description = "Quantize a float model by calibration, with no training.")
final class ConvertCommand extends Subcommand {
  @Option(names = "--bits", required = true, paramLabel = "B", description = Bitwidths.HELP)
  private String bits = "";

  @Option(
      names = "--out",
      required = true,
      paramLabel = "M.zip",
      description = "The fixed-bit model.")
  private Path out = Path.of("");

  @Option(names = "--overwrite", description = "Replace an existing file.")
  private boolean overwrite;

  @Mixin private OutputKinds kinds = new OutputKinds();
  @Mixin private DataOptions data = new DataOptions();
  @Mixin private RecipeOptions recipeOptions = new RecipeOptions();
  @Mixin private ModelArgument model = new ModelArgument();

  @Override
  Result run() throws IOException {
    Request request = new Request(model.source(), model.overrides());
    request.data = data.source();
    request.recipe = recipeOptions.resolve(Recipe.defaults());
    request.otherFiles.addAll(recipeOptions.files());
    request.outputKinds = kinds.given;
    request.seed = seed;
    request.overwrite = overwrite;
    return new StageJobs(request, messages()).convert(new Bitwidths(bits), out);
  }
}
