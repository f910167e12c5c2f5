package org.dl4jebs.cli;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.dl4jebs.bd.BdExport;
import org.dl4jebs.bd.BdModel;
import org.dl4jebs.bd.LatencyTable;
import org.dl4jebs.bd.UnsupportedModelException;
import org.dl4jebs.cli.internal.data.ImageSet;
import org.dl4jebs.cli.internal.model.ImageModel;
import org.dl4jebs.cli.internal.model.ModelZip;
import org.dl4jebs.cli.internal.model.Scorer;
import org.dl4jebs.layers.ModelSummary;
import org.dl4jebs.search.Budget;
import org.dl4jebs.search.Recipe;
import org.dl4jebs.search.SearchResult;
import org.dl4jebs.search.report.Measurement;
import org.dl4jebs.search.report.Report;
import org.jspecify.annotations.Nullable;
import org.nd4j.shade.jackson.databind.node.ArrayNode;
import org.nd4j.shade.jackson.databind.node.ObjectNode;

/**
 * The whole pipeline. With several targets, each is searched from the float model, and the plans
 * are then retrained from the dearest down, each starting from the weights of the one before.
 */
final class Compression {
  private static final String FIXED = "model.zip";
  private static final String PACKED = "model.ebs";
  private static final String REPORT = "report.html";
  private static final double TIMING_SECONDS = 0.4;

  private final TrainingCommand command;
  private final Recipe recipe;
  private final Path out;
  private final List<Target> targets;
  private final List<Goal> goals = new ArrayList<>();
  private final ImageSet test;
  private boolean timedHere;
  private final Table table =
      new Table("lrrrrl").row("", "top-1", "cost", "size", "latency", "kernel");

  /** Refuses a model that the engine cannot run. */
  Compression(
      TrainingCommand command,
      ImageModel model,
      Recipe recipe,
      List<Target> targets,
      Path out,
      Data.Matched splits)
      throws IOException {
    this.command = command;
    this.recipe = recipe;
    this.out = out;
    this.targets = targets;
    try {
      BdExport.check(model.network(), model.exportOptions());
    } catch (UnsupportedModelException e) {
      throw new IllegalArgumentException(
          e.getMessage() + " For that, run 'ebs search', 'ebs retrain' and 'ebs export' in turn.",
          e);
    }

    test = splits.loadTest();
  }

  static Destination destination(Path out, List<Target> targets) {
    if (targets.stream()
            .map(target -> target.folderName().toLowerCase(Locale.ROOT))
            .distinct()
            .count()
        < targets.size()) {
      throw new IllegalArgumentException("--target lists the same target twice. Remove one.");
    }
    Stream<Path> models =
        targets.stream()
            .flatMap(
                target ->
                    Stream.of(PACKED, FIXED, SearchCommand.PLAN)
                        .map(folder(out, target, targets)::resolve));
    return Destination.directory(
        out, Stream.concat(models, Stream.of(out.resolve(REPORT))).collect(Collectors.toList()));
  }

  private static Path folder(Path out, Target target, List<Target> targets) {
    return targets.size() == 1 ? out : out.resolve(target.folderName());
  }

  /**
   * Finds an impossible budget at once, and not after the training that comes before its search.
   */
  void setBudgets(Stages stages, ImageModel model, @Nullable LatencyTable latencies)
      throws IOException {
    timedHere = latencies == null;
    for (Target target : targets) {
      Recipe widened = target.widen(recipe);
      Budget budget = stages.budget(target, model, widened, latencies);
      stages.checkFeasible(model, widened, budget);
      goals.add(new Goal(target, widened, budget, folder(out, target, targets)));
    }
  }

  Result run(Stages stages, ImageModel model, @Nullable ImageModel teacher, String title)
      throws IOException {
    Report.Builder report =
        Report.builder(title).classNames(model.classNames()).description(description());
    double floatTop1 = measureFloat(model, report);
    List<Found> plans = new ArrayList<>();
    for (Goal goal : goals) {
      plans.add(new Found(goal, stages.search(model, goal.recipe, goal.budget)));
    }
    plans.sort(Comparator.comparingDouble(found -> -found.search.summary().costMflops()));
    ImageModel fixed = stages.convert(model, recipe.conversion().plan(plans.get(0).search.plan()));
    ObjectNode json = Result.object().put("floatTop1", floatTop1);
    ArrayNode results = json.arrayNode();
    for (Found found : plans) {
      found.search.plan().applyTo(fixed.network());
      stages.retrain(fixed, recipe, teacher);
      ObjectNode result = export(fixed, found, report);
      json.setAll(result);
      results.add(result);
    }
    json.set("results", results);
    report.build().write(out.resolve(REPORT));
    String models =
        goals.size() == 1
            ? "Wrote " + PACKED + ", " + FIXED + ", " + SearchCommand.PLAN
            : "Wrote a folder for each target";
    return new Result(json, Result.format("%s%n%n%s and %s in %s.", table, models, REPORT, out));
  }

  private double measureFloat(ImageModel model, Report.Builder report) {
    double top1 = command.top1(model, test);
    ModelSummary summary = model.summary();
    try (BdModel compiled =
        BdExport.compile(model.network(), model.exportOptions(), command.engineOptions())) {
      double millis = Latency.measure(compiled, TIMING_SECONDS).medianMillis;
      report.floatModel(
          tabulate(
              "float",
              top1,
              summary.floatMflops(),
              summary.sizeBytes(),
              millis,
              compiled.kernel()));
    }
    return top1;
  }

  private ObjectNode export(ImageModel fixed, Found found, Report.Builder report)
      throws IOException {
    Path folder = found.goal.folder;
    found.search.plan().write(folder.resolve(SearchCommand.PLAN));
    ModelZip.write(fixed, folder.resolve(FIXED));
    BdExport.write(fixed.network(), folder.resolve(PACKED), fixed.exportOptions());
    long size = Files.size(folder.resolve(PACKED));
    BdModel packed = BdModel.load(folder.resolve(PACKED), command.engineOptions());
    try (Scorer scorer = Scorer.of(packed)) {
      double top1 = Accuracy.measure(scorer, test, command.terminal()).top1;
      double millis = Latency.measure(packed, TIMING_SECONDS).medianMillis;
      String name = found.goal.target.toString();
      if (timedHere && found.goal.target.isMissedBy(millis)) {
        command
            .terminal()
            .note(
                Result.format(
                    "The model took %.3f ms, over the target %s. If the machine is busy or shared,"
                        + " check again with 'ebs bench'; timings are steadiest with --threads 1.",
                    millis, name));
      }
      ModelSummary summary = found.search.summary();
      report.add(
          name,
          found.search,
          tabulate(name, top1, summary.costMflops(), size, millis, packed.kernel()));
      return SearchCommand.costs(found.goal.budget, summary)
          .put("target", name)
          .put("top1", top1)
          .put("sizeBytes", size)
          .put("medianMs", millis)
          .put("kernel", packed.kernel())
          .put("out", folder.toString());
    }
  }

  private Measurement tabulate(
      String name, double top1, double cost, long size, double millis, String kernel) {
    table.row(
        name,
        Result.format("%.2f %%", top1),
        Result.format("%.2f M", cost),
        Result.size(size),
        Result.format("%.3f ms", millis),
        kernel);
    return Measurement.none().withTop1(top1).withSizeBytes(size).withLatency(millis, kernel);
  }

  private String description() {
    return Result.format(
        "%d search and %d retraining epoch(s), seed %d. Accuracy is on %,d test images. Latency is"
            + " for one image on the packed model's engine with %d thread(s), for the float model"
            + " too.",
        recipe.search().epochs(),
        recipe.retrain().epochs(),
        command.seed,
        test.size(),
        command.engineOptions().threads());
  }

  private static final class Goal {
    final Target target;
    final Recipe recipe;
    final Budget budget;
    final Path folder;

    Goal(Target target, Recipe recipe, Budget budget, Path folder) {
      this.target = target;
      this.recipe = recipe;
      this.budget = budget;
      this.folder = folder;
    }
  }

  private static final class Found {
    final Goal goal;
    final SearchResult search;

    Found(Goal goal, SearchResult search) {
      this.goal = goal;
      this.search = search;
    }
  }
}
