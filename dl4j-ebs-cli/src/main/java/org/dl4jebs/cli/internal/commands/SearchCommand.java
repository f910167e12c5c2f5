package org.dl4jebs.cli.internal.commands;

import java.io.IOException;
import java.nio.file.Path;
import org.dl4jebs.cli.internal.options.DataOptions;
import org.dl4jebs.cli.internal.options.Epochs;
import org.dl4jebs.cli.internal.options.ModelArgument;
import org.dl4jebs.cli.internal.options.SearchOptions;
import org.dl4jebs.cli.internal.options.TargetHelp;
import org.dl4jebs.compress.internal.budget.Target;
import org.dl4jebs.compress.internal.pipeline.Request;
import org.dl4jebs.compress.internal.pipeline.StageJobs;
import org.dl4jebs.compress.internal.result.Result;
import org.dl4jebs.search.Recipe;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(name = "search", description = "Find each layer's bitwidths within a budget.")
final class SearchCommand extends TrainingCommand {

  @Option(names = "--target", required = true, paramLabel = "T", description = TargetHelp.TEXT)
  private Target target = new Target("3bit");

  @Option(
      names = "--out",
      required = true,
      paramLabel = "DIR",
      description = "Where plan.json goes.")
  private Path out = Path.of("");

  @Mixin private Epochs epochs = new Epochs();

  @Mixin private SearchOptions search = new SearchOptions();
  @Mixin private DataOptions data = new DataOptions();
  @Mixin private ModelArgument model = new ModelArgument();

  @Override
  Result run() throws IOException {
    Request request =
        request(model, data, search.adjust(epochs.adjust(recipe(Recipe.defaults()), "search")));
    request.latencyTable = search.latencyTable;
    return new StageJobs(request, messages()).search(target, out);
  }
}
