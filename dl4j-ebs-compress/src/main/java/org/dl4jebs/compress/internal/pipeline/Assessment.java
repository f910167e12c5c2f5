package org.dl4jebs.compress.internal.pipeline;

import java.io.IOException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.dl4jebs.compress.internal.data.ImageSet;
import org.dl4jebs.compress.internal.data.Inputs;
import org.dl4jebs.compress.internal.evaluation.Accuracy;
import org.dl4jebs.compress.internal.evaluation.Comparison;
import org.dl4jebs.compress.internal.evaluation.Warnings;
import org.dl4jebs.compress.internal.messages.Messages;
import org.dl4jebs.compress.internal.messages.Table;
import org.dl4jebs.compress.internal.messages.Text;
import org.dl4jebs.compress.internal.model.ImageModel;
import org.dl4jebs.compress.internal.model.Scorer;
import org.dl4jebs.layers.ModelSummary;
import org.dl4jebs.search.SearchResult;
import org.dl4jebs.search.Sensitivities;
import org.dl4jebs.search.report.Measurement;
import org.dl4jebs.search.report.Report;
import org.nd4j.shade.jackson.databind.node.ArrayNode;
import org.nd4j.shade.jackson.databind.node.ObjectNode;

/** Measures each target's model against the float one, for the table, the JSON and the report. */
final class Assessment {
  private final Request request;
  private final TrainingJob job;
  private final ImageModel original;
  private final ImageSet test;
  private final Packing packing;
  private final Messages messages;
  private final Report.Builder report;
  private final Table table =
      new Table("lrrrrrl").row("", "top-1", "agreement", "cost", "size", "latency", "kernel");
  private final ObjectNode json = Result.object();
  private final ArrayNode results = json.arrayNode();
  private final List<Outcome.Variant> variants = new ArrayList<>();
  private final List<String> choices = new ArrayList<>();
  private final Map<String, List<String>> warnings = new LinkedHashMap<>();

  Assessment(
      Request request,
      TrainingJob job,
      ImageModel original,
      ImageSet test,
      Packing packing,
      Messages messages) {
    this.request = request;
    this.job = job;
    this.original = original;
    this.test = test;
    this.packing = packing;
    this.messages = messages;
    report =
        Report.builder(request.model.title() + " on " + request.data().title())
            .classNames(original.classNames());
  }

  void show(Sensitivities measured) {
    report.sensitivities(measured);
  }

  /** Adds the smallest model for a drop, with the others that were tried. */
  void add(DropSearch search, DropSearch.Trial kept) throws IOException {
    search.warning(kept).ifPresent(messages::warn);
    add(kept.goal, kept.made.adding(search.explain(kept)));
    ArrayNode curve =
        ((ObjectNode) results.get(0))
            .put("maxDrop", search.limit)
            .put("drop", kept.drop.points)
            .put("dropError", kept.drop.error)
            .putArray("curve");
    report.curve(search.meter.measure(), kept.drop.score + kept.drop.points - search.limit);
    for (DropSearch.Trial trial : search.trials) {
      String stage = trial.made.kept.origin.key();
      curve
          .addObject()
          .put("sizeBytes", trial.fileBytes)
          .put("stage", stage)
          .put("drop", trial.drop.points)
          .put("dropError", trial.drop.error);
      report.tried(
          trial.equals(kept) ? stage + ", and kept" : stage,
          trial.fileBytes,
          trial.drop.score,
          trial.drop.error);
    }
  }

  void add(Goal goal, Made made) throws IOException {
    Candidate kept = made.kept;
    Comparison comparison;
    try (Scorer before = Scorer.of(original);
        Scorer after = packing.scorer(kept.model)) {
      comparison = new Comparison(before, after, test, messages);
    }
    if (variants.isEmpty()) {
      addFloat(comparison);
    }
    String name = goal.target.toString();
    SearchResult found = made.search.withPlan(kept.plan);
    ObjectNode result =
        Result.costs(goal.budget, found.summary())
            .put("target", name)
            .put("stage", kept.origin.key())
            .put(Outcome.STEM_BITS, kept.model.stemBits())
            .put("agreement", comparison.agreement())
            .put("outputError", comparison.outputError())
            .put("sizeBytes", packing.size(kept.model));
    Measurement measured =
        tabulate(name, packing.time(kept.model, result), comparison, comparison::accuracy);
    report.add(name, found, measured.withAgreement(comparison.agreement()));
    List<String> own = warnings(goal.target, found.summary(), result, comparison);
    own.forEach(result.putArray("warnings")::add);
    warnings.put(name, own);
    if (!made.choice.isEmpty()) {
      choices.add(made.choice);
    }
    results.add(result);
    variants.add(new Outcome.Variant(goal.target, kept.model, kept.plan));
  }

  private void addFloat(Comparison comparison) {
    ModelSummary summary = original.summary();
    ObjectNode figures =
        Result.object()
            .put("costMflops", summary.floatMflops())
            .put("sizeBytes", summary.sizeBytes());
    report.floatModel(
        tabulate("float", packing.time(original, figures), comparison, comparison::floatAccuracy));
    json.set("floatTop1", figures.get("top1"));
    json.put("floatSizeBytes", summary.sizeBytes());
  }

  /** Also puts {@code top1} among the figures, which is null without labels. */
  private Measurement tabulate(
      String name, ObjectNode figures, Comparison comparison, Supplier<Accuracy> accuracy) {
    Measurement measured = Measurement.none().withSizeBytes(figures.get("sizeBytes").asLong());
    figures.putNull("top1");
    if (comparison.isLabelled()) {
      figures.put("top1", accuracy.get().top(1));
      measured =
          measured
              .withTop1(accuracy.get().top(1))
              .withTop1ByClass(accuracy.get().byClass(test.classCount()));
    }
    String kernel = figures.path("kernel").asText("");
    table.row(
        name,
        cell(figures, "top1", "%.2f %%"),
        cell(figures, "agreement", "%.2f %%"),
        cell(figures, "costMflops", "%.2f M"),
        Text.size(figures.get("sizeBytes").asLong()),
        cell(figures, "medianMs", "%.3f ms"),
        kernel);
    return measured.withLatency(figures.path("medianMs").asDouble(Double.NaN), kernel);
  }

  private static String cell(ObjectNode figures, String key, String pattern) {
    return figures.hasNonNull(key) ? Text.format(pattern, figures.get(key).asDouble()) : "";
  }

  private List<String> warnings(
      Target target, ModelSummary summary, ObjectNode result, Comparison comparison) {
    List<String> found =
        new ArrayList<>(
            Warnings.aboutQuality(
                comparison,
                original.classNames(),
                (target.maxDrop().isPresent() ? "a smaller --max-drop" : "a larger --target")
                    + ", more --retrain-epochs, or more training images"));
    long size = result.get("sizeBytes").asLong();
    Warnings.aboutSize(json.get("floatSizeBytes").asLong(), size, summary).ifPresent(found::add);
    if (target.isMissedByFile(size)) {
      found.add(
          Text.format(
              "The file has %s, over the target %s. Give a somewhat smaller --target.",
              Text.size(size), target));
    }
    double millis = result.path("medianMs").asDouble(0);
    if (request.latencyTable == null && target.isMissedBy(millis)) {
      found.add(
          Text.format(
              "The model took %.3f ms, over the target %s. If the machine is busy or shared,"
                  + " check again with 'ebs bench'; timings are steadiest on one thread.",
              millis, target));
    }
    found.replaceAll(messages::worded);
    return found;
  }

  Outcome outcome() {
    List<String> all = new ArrayList<>(messages.warnings());
    warnings.forEach(
        (target, own) ->
            own.forEach(
                warning ->
                    all.add(warnings.size() > 1 ? "At " + target + ": " + warning : warning)));
    String kept =
        IntStream.range(0, choices.size())
            .mapToObj(
                i ->
                    (variants.size() > 1 ? "At " + variants.get(i).target + ": " : "")
                        + choices.get(i))
            .collect(Collectors.joining("\n"));
    json.setAll((ObjectNode) results.get(results.size() - 1));
    json.set("results", results);
    report.warnings(all).description(description() + " " + kept);
    return new Outcome(
        new Result(json, kept.isEmpty() ? table : table + "\n\n" + kept),
        all,
        variants,
        report.build(),
        packing);
  }

  private String description() {
    return Text.format(
        "%d search and %d retraining epoch(s), seed %d. The input is %s. Accuracy and agreement"
            + " with the float model are on %,d %s. Latency is for one image on the packed model's"
            + " engine with %d thread(s), for the float model too.",
        job.recipe.search().epochs(),
        job.recipe.retrain().epochs(),
        request.seed,
        Inputs.describe(original.format()),
        test.size(),
        job.splits.hasOwnTestSplit()
            ? "test images"
            : "images set aside from the data, which the float model may have been trained on",
        request.engine.threads());
  }
}
