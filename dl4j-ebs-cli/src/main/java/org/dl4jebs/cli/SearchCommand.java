package org.dl4jebs.cli;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import org.dl4jebs.bd.LatencyTable;
import org.dl4jebs.cli.internal.model.ImageModel;
import org.dl4jebs.layers.ModelSummary;
import org.dl4jebs.search.Budget;
import org.dl4jebs.search.Recipe;
import org.dl4jebs.search.SearchResult;
import org.nd4j.shade.jackson.databind.node.ObjectNode;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(name = "search", description = "Find each layer's bitwidths within a budget.")
final class SearchCommand extends DataCommand {
  static final String PLAN = "plan.json";

  @Option(names = "--target", required = true, paramLabel = "T", description = Target.HELP)
  private Target target = new Target("3bit");

  @Option(
      names = "--out",
      required = true,
      paramLabel = "DIR",
      description = "Where plan.json goes.")
  private Path out = Path.of("");

  @Mixin private Epochs epochs = new Epochs();

  @Mixin private SearchOptions search = new SearchOptions();

  @Override
  Destination destination() {
    return Destination.directory(out, List.of(out.resolve(PLAN)));
  }

  @Override
  Recipe adjust(Recipe recipe) {
    return search.adjust(epochs.adjust(recipe, "search"));
  }

  @Override
  Work prepare(ImageModel model, Recipe recipe, Data.Matched splits, ObjectNode settings)
      throws IOException {
    settings.put("--target", target.toString());
    Recipe widened = target.widen(recipe);
    LatencyTable table = search.readLatencyTable(settings);
    return stages -> {
      Budget budget = stages.budget(target, model, widened, table);
      SearchResult found = stages.search(model, widened, budget);
      found.plan().write(out.resolve(PLAN));
      ModelSummary summary = found.summary();
      ObjectNode json =
          costs(budget, summary)
              .put("sizeBytes", summary.sizeBytes())
              .put("imagesPerSecond", stages.imagesPerSecond());
      return new Result(
          json,
          Result.format(
              "%s%n%nWrote %s: %.2f M against %.2f M in float, for the target %s.",
              Terminal.plain(summary.toString()),
              out.resolve(PLAN),
              summary.costMflops(),
              summary.floatMflops(),
              target));
    };
  }

  /** A budget that does not limit FLOPs allows as many as the widest plan has. */
  static ObjectNode costs(Budget budget, ModelSummary summary) {
    double widest = Budget.likeUniform(Target.MOST_BITS).targetMflops(summary).orElseThrow();
    return Result.object()
        .put("targetMflops", budget.targetMflops(summary).orElse(widest))
        .put("costMflops", summary.costMflops())
        .put("floatMflops", summary.floatMflops());
  }
}
