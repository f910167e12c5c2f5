package org.dl4jebs.compress.internal.pipeline;

import java.io.IOException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;
import org.dl4jebs.compress.internal.budget.Target;
import org.dl4jebs.compress.internal.data.ImageSet;
import org.dl4jebs.compress.internal.data.Inputs;
import org.dl4jebs.compress.internal.evaluation.Accuracy;
import org.dl4jebs.compress.internal.evaluation.Comparison;
import org.dl4jebs.compress.internal.evaluation.Judging;
import org.dl4jebs.compress.internal.evaluation.Latency;
import org.dl4jebs.compress.internal.evaluation.OutputFigures;
import org.dl4jebs.compress.internal.evaluation.Warnings;
import org.dl4jebs.compress.internal.messages.Code;
import org.dl4jebs.compress.internal.messages.Phrase;
import org.dl4jebs.compress.internal.messages.Problem;
import org.dl4jebs.compress.internal.messages.Setting;
import org.dl4jebs.compress.internal.messages.Text;
import org.dl4jebs.compress.internal.messages.WordedProblem;
import org.dl4jebs.compress.internal.model.ImageModel;
import org.dl4jebs.compress.internal.model.Scorer;
import org.dl4jebs.compress.internal.result.ComparedStage;
import org.dl4jebs.compress.internal.result.ModelFigures;
import org.dl4jebs.compress.internal.result.Outcome;
import org.dl4jebs.compress.internal.result.RunFigures;
import org.dl4jebs.layers.BitwidthPlan;
import org.dl4jebs.layers.ModelSummary;
import org.dl4jebs.search.SearchResult;
import org.dl4jebs.search.Sensitivities;
import org.dl4jebs.search.report.Measurement;
import org.dl4jebs.search.report.Report;
import org.jspecify.annotations.Nullable;

/** Measures each target's model against the float one on the test images, and makes the report. */
final class Assessment {
  private final Run run;
  private final ImageModel original;
  private final Judging judging;
  private final ImageSet test;
  private final Report.Builder report;
  private final RunFigures all = new RunFigures();
  private final List<ImageModel> models = new ArrayList<>();
  private final List<BitwidthPlan> plans = new ArrayList<>();
  private final Map<String, List<Problem>> warnings = new LinkedHashMap<>();

  Assessment(Run run, ImageModel original, Judging judging, ImageSet test) {
    this.judging = judging;
    this.run = run;
    this.original = original;
    this.test = test;
    report =
        Report.builder(run.request.model.title() + " on " + run.request.data().title())
            .classNames(original.classNames());
  }

  void show(Sensitivities measured) {
    report.sensitivities(measured);
  }

  /** Adds the smallest model for a drop, with the others that were tried. */
  void add(DropSearch search, DropSearch.Trial smallest) throws IOException {
    search.warning(smallest).ifPresent(run.messages::warn);
    ModelFigures figures = add(smallest.kept);
    figures.choice = (figures.choice + " " + search.explain(smallest)).strip();
    figures.maxDrop = search.limit;
    figures.drop = smallest.drop.points;
    figures.dropError = smallest.drop.error;
    report.curve(
        smallest.drop.measure.substring(0, 1).toUpperCase(Locale.ROOT)
            + smallest.drop.measure.substring(1),
        smallest.drop.score + smallest.drop.points - search.limit);
    for (DropSearch.Trial trial : search.trials) {
      ModelFigures.Trial point = new ModelFigures.Trial();
      point.sizeBytes = trial.fileBytes;
      point.stage = trial.kept.stage.origin.key();
      point.drop = trial.drop.points;
      point.dropError = trial.drop.error;
      figures.curve.add(point);
      report.tried(
          trial.equals(smallest) ? point.stage + ", and kept" : point.stage,
          point.sizeBytes,
          trial.drop.score,
          point.dropError);
    }
  }

  ModelFigures add(KeptModel kept) throws IOException {
    ImageModel model = kept.stage.model;
    Comparison comparison;
    try (Scorer before = Scorer.of(original);
        Scorer after = run.packing().scorer(model)) {
      comparison = new Comparison(before, after, judging, test, run.messages);
    }
    if (models.isEmpty()) {
      addFloat(comparison);
    }
    SearchResult found = kept.search.withPlan(kept.stage.plan);
    Optional<Latency> latency = run.packing().time(model);
    ModelFigures figures = new ModelFigures();
    figures.price(kept.goal.target, kept.goal.budget, found.summary());
    figures.sizeBytes = run.packing().size(model);
    figures.stage = kept.stage.origin.key();
    figures.choice = kept.stage.reasons;
    figures.stages = kept.stage.compared;
    figures.stemBits = model.stemBits();
    figures.agreement = comparison.agreement();
    figures.outputs = comparison.outputs;
    figures.outputError = comparison.outputError();
    figures.top1 = comparison.isLabelled() ? comparison.accuracy().top(1) : null;
    figures.medianMs = latency.map(timed -> timed.medianMillis).orElse(null);
    figures.kernel = latency.map(timed -> timed.kernel).orElse(null);
    List<Problem> own = warnings(kept.goal.target, found.summary(), figures, comparison);
    figures.diagnostics = run.messages.worded(own);
    warnings.put(figures.target, own);
    report.add(
        figures.target,
        found,
        measurement(
                figures.sizeBytes, latency, comparison.isLabelled() ? comparison.accuracy() : null)
            .withAgreement(judging.isClassifier() ? figures.agreement : Double.NaN));
    comparison.gallery.addTo(report, figures.target);
    all.results.add(figures);
    models.add(model);
    plans.add(kept.stage.plan);
    return figures;
  }

  private void addFloat(Comparison comparison) {
    Optional<Latency> latency = run.packing().time(original);
    Accuracy accuracy = comparison.isLabelled() ? comparison.floatAccuracy() : null;
    all.floatSizeBytes = original.summary().sizeBytes();
    all.floatTop1 = accuracy == null ? null : accuracy.top(1);
    all.floatMedianMs = latency.map(timed -> timed.medianMillis).orElse(null);
    all.floatKernel = latency.map(timed -> timed.kernel).orElse(null);
    report.floatModel(measurement(all.floatSizeBytes, latency, accuracy));
  }

  private Measurement measurement(
      long bytes, Optional<Latency> latency, @Nullable Accuracy accuracy) {
    Measurement sized = Measurement.none().withSizeBytes(bytes);
    Measurement timed =
        latency.map(time -> sized.withLatency(time.medianMillis, time.kernel)).orElse(sized);
    return accuracy == null
        ? timed
        : timed.withTop1(accuracy.top(1)).withTop1ByClass(accuracy.byClass(test.classCount()));
  }

  private List<Problem> warnings(
      Target target, ModelSummary summary, ModelFigures figures, Comparison comparison) {
    Phrase roomier =
        target.maxDrop().isPresent()
            ? Phrase.of("a smaller %s", Setting.MAX_DROP)
            : Phrase.of("a larger %s", Setting.TARGET);
    List<Problem> found =
        Warnings.aboutQuality(
            comparison,
            original.classNames(),
            Phrase.of("%s, more %s, or more training images", roomier, Setting.RETRAIN_EPOCHS));
    Warnings.aboutSize(all.floatSizeBytes, figures.sizeBytes, summary).ifPresent(found::add);
    if (target.isMissedByFile(figures.sizeBytes)) {
      found.add(
          Code.TARGET_MISSED.because(
              "The file has %,d bytes, over the target %s. Give a somewhat smaller %s.",
              Phrase.figure("sizeBytes", figures.sizeBytes), target, Setting.TARGET));
    }
    if (run.latencyTable == null
        && figures.medianMs != null
        && target.isMissedBy(figures.medianMs)) {
      found.add(
          Code.TARGET_MISSED.because(
              "The model took %.3f ms, over the target %s. If the machine is busy or shared,"
                  + " check again with %s; timings are steadiest on one thread.",
              Phrase.figure("medianMs", figures.medianMs), target, Setting.BENCH_JOB));
    }
    return found;
  }

  Outcome outcome() {
    List<Problem> ofTargets = new ArrayList<>();
    warnings.forEach(
        (target, own) ->
            own.forEach(
                warning ->
                    ofTargets.add(models.size() > 1 ? warning.about("At " + target) : warning)));
    all.diagnostics = run.messages.warningsAnd(ofTargets);
    all.run = run.identity.toJson();
    all.results.forEach(this::addTables);
    report
        .verdict(all.verdicts(" "))
        .warnings(all.diagnostics.stream().map(WordedProblem::message).collect(Collectors.toList()))
        .description(description());
    return new Outcome(all, models, plans, report.build(), run.packing());
  }

  private void addTables(ModelFigures figures) {
    String at = all.results.size() > 1 ? " at " + figures.target : "";
    report.table("Each output" + at, OutputFigures.cells(figures.outputs));
    if (!figures.choice.isEmpty()) {
      report.table(
          "Which model was kept" + at, ComparedStage.cells(figures.stages), figures.choice);
    }
  }

  private static String count(int number, String noun) {
    return number + " " + noun + (number == 1 ? "" : "s");
  }

  private String description() {
    return Text.format(
        "The scores are on %,d %s. Both models were timed on the packed model's engine, with one"
            + " image at a time and %s. The input is %s. The recipe has %s of search%s and %s%s of"
            + " retraining. The seed is %d.",
        test.size(),
        run.splits.hasOwnTestSplit()
            ? "test images"
            : "images set aside from the data, which the float model may have been trained on",
        count(run.request.engine.threads(), "thread"),
        Inputs.describe(original.format()),
        count(run.recipe.search().epochs(), "epoch"),
        run.recipe.tunedExamples() > 0 ? ", tuning of each block," : "",
        run.recipe.retrainsOnlyIfItPays() ? "up to " : "",
        count(run.recipe.retrain().epochs(), "epoch"),
        run.request.seed);
  }
}
