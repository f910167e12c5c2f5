package org.dl4jebs.compress.internal.pipeline;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.dl4jebs.bd.LatencyTable;
import org.dl4jebs.compress.internal.data.ImageSet;
import org.dl4jebs.compress.internal.evaluation.Accuracy;
import org.dl4jebs.compress.internal.evaluation.Comparison;
import org.dl4jebs.compress.internal.evaluation.Warnings;
import org.dl4jebs.compress.internal.messages.Messages;
import org.dl4jebs.compress.internal.messages.Text;
import org.dl4jebs.compress.internal.model.ImageModel;
import org.dl4jebs.compress.internal.model.InputOverrides;
import org.dl4jebs.compress.internal.model.ModelLoader;
import org.dl4jebs.compress.internal.model.ModelSource;
import org.dl4jebs.compress.internal.model.ModelZip;
import org.dl4jebs.compress.internal.model.Scorer;
import org.dl4jebs.compress.internal.preparation.Check;
import org.dl4jebs.compress.internal.preparation.Prepared;
import org.dl4jebs.layers.BitwidthPlan;
import org.dl4jebs.layers.ModelSummary;
import org.dl4jebs.search.Budget;
import org.dl4jebs.search.Recipe;
import org.dl4jebs.search.SearchResult;
import org.jspecify.annotations.Nullable;

/** The pipeline's stages as jobs of their own, each of which writes one result. */
public final class SingleStages {
  private final Request request;
  private final Messages messages;

  public SingleStages(Request request, Messages messages) {
    this.request = request;
    this.messages = messages;
  }

  /** Float training. */
  public Result train(Path out) throws IOException {
    Destination destination = Destination.model(out);
    if (destination.isFinishedFor(request)) {
      return scoreAgain(out);
    }
    destination.check(request, List.of());
    try (TrainingJob job =
        new TrainingJob("TrainCommand", request, Check.LABELS_NEEDED, destination, messages)) {
      if (job.model.isQuantized()) {
        throw new IllegalArgumentException(
            request.model.name() + " is quantized. Train it with 'ebs retrain'.");
      }
      ImageSet test = job.splits.test();
      return job.run(
          stages -> {
            ImageModel trained = stages.train(job.model);
            // Saved before it is scored, so that a failure there cannot lose it.
            ModelZip.write(trained, out);
            return scored(out, top1(trained, test), test, stages);
          });
    }
  }

  /** Calibration with no training. */
  public Result convert(Bitwidths bits, Path out) throws IOException {
    Outputs.requireZip(out);
    List<Path> inputs = new ArrayList<>(request.files());
    inputs.addAll(bits.files());
    Outputs.check(List.of(out), inputs, request.overwrite);
    try (Prepared prepared =
        request
            .data()
            .prepare(request.model, request.loader(messages), Check.LABELS_OPTIONAL, messages)) {
      ImageModel model = prepared.model;
      bits.price(model.summary(), model.network());
      ImageSet images = prepared.splits.train(request.recipe.calibrationExamples());
      ImageModel fixed =
          Stages.convert(model, bits.applyTo(request.recipe.conversion()), images, request.seed);
      ModelZip.write(fixed, out);
      Comparison comparison = compare(model, fixed, images);
      ModelSummary summary = fixed.summary();
      return new Result(
              Result.object()
                  .put("out", out.toString())
                  .put("floatMflops", summary.floatMflops())
                  .put("costMflops", summary.costMflops())
                  .put("sizeBytes", summary.sizeBytes())
                  .put("agreement", comparison.agreement()),
              Text.format(
                  "%s%n%nWrote %s: %.2f M against %.2f M in float. It agrees with the original on"
                      + " %.1f %% of the %,d calibration images.",
                  Text.plain(summary.toString()),
                  out,
                  summary.costMflops(),
                  summary.floatMflops(),
                  comparison.agreement(),
                  images.size()))
          .withWarnings(
              warnings(comparison, model, "more --bits, or 'ebs compress', which also retrains"));
    }
  }

  /** Writes a plan into the directory. */
  public Result search(Target target, Path out) throws IOException {
    Path planFile = out.resolve(Destination.PLAN);
    Destination destination = Destination.directory(out, List.of(planFile));
    if (destination.isFinishedFor(request)) {
      return Destination.readSummary(out);
    }
    destination.check(request, List.of());
    try (TrainingJob job =
        new TrainingJob("SearchCommand", request, Check.TRAINED, destination, messages)) {
      if (target.maxDrop().isPresent()) {
        throw new IllegalArgumentException(
            "A search needs a budget. For the smallest model within a drop, use 'ebs compress'.");
      }
      job.settings.put("--target", target.toString());
      LatencyTable table = job.latencyTable();
      ImageModel teacher = request.model.isUntrained() ? null : job.model;
      job.requireTargets(teacher != null);
      Recipe widened = target.widen(job.recipe, job.model, table);
      return job.run(
          stages -> {
            Budget budget =
                stages.budget(
                    target, job.model, widened, Packing.of(job.model, request.engine), table);
            SearchResult found =
                stages.search(
                    stages.prepareSearch(job.model, widened, teacher != null),
                    widened,
                    budget,
                    teacher);
            found.plan().write(planFile);
            ModelSummary summary = found.summary();
            Result result =
                new Result(
                        Result.costs(budget, summary)
                            .put("sizeBytes", summary.sizeBytes())
                            .put("imagesPerSecond", stages.imagesPerSecond()),
                        Text.format(
                            "%s%n%nWrote %s: %.2f M against %.2f M in float, for the target %s.",
                            Text.plain(summary.toString()),
                            planFile,
                            summary.costMflops(),
                            summary.floatMflops(),
                            target))
                    .withWarnings(messages.warnings());
            Destination.writeSummary(out, result);
            return result;
          });
    }
  }

  /** Training at fixed bitwidths, from a float or a quantized model. */
  public Result retrain(Bitwidths bits, Path out) throws IOException {
    Destination destination = Destination.model(out);
    if (destination.isFinishedFor(request)) {
      return scoreAgain(out);
    }
    destination.check(request, bits.files());
    try (TrainingJob job =
        new TrainingJob("RetrainCommand", request, Check.TRAINED, destination, messages)) {
      ImageModel model = job.model;
      bits.price(model.summary(), model.network());
      job.settings.put("--bits", bits.toString());
      ImageModel named = job.namedTeacher();
      // A quantized model is retrained to make it better than it is, which only labels can do.
      boolean ownTeacher =
          !request.model.isUntrained() && !(model.isQuantized() && job.splits.isLabelled());
      ImageModel teacher = named == null && ownTeacher ? model : named;
      job.requireTargets(teacher != null);
      ImageSet test = job.splits.test();
      return job.run(
          stages -> {
            Retraining retraining = new Retraining(stages, job.recipe, model, teacher);
            Candidate kept = retraining.best(List.of(converted(model, bits, job.recipe, stages)));
            ModelZip.write(kept.model, out);
            Comparison comparison = compare(model, kept.model, test);
            Result scored =
                scored(
                    out,
                    comparison.isLabelled() ? comparison.accuracy().top(1) : null,
                    test,
                    stages);
            return new Result(
                    scored
                        .json
                        .put("stage", kept.origin.key())
                        .put("agreement", comparison.agreement()),
                    (retraining.explain(kept) + "\n" + scored.text).strip())
                .withWarnings(
                    warnings(
                        comparison, model, "more --bits, more --epochs, or more training images"));
          });
    }
  }

  private static Candidate converted(
      ImageModel model, Bitwidths bits, Recipe recipe, Stages stages) {
    BitwidthPlan plan = bits.planFor(model.network());
    ImageModel fixed;
    if (!model.isQuantized()) {
      fixed = stages.convert(model, bits.applyTo(recipe.conversion()));
    } else if (stages.areGuarded()) {
      fixed = stages.convert(model, recipe.conversion().plan(plan));
    } else {
      fixed = model.copy();
      plan.applyTo(fixed.network());
    }
    return new Candidate(Candidate.Origin.CONVERTED, fixed, plan);
  }

  private Comparison compare(ImageModel original, ImageModel fixed, ImageSet images) {
    try (Scorer before = Scorer.of(original);
        Scorer after = Scorer.of(fixed)) {
      return new Comparison(before, after, images, messages);
    }
  }

  private List<String> warnings(Comparison comparison, ImageModel model, String remedy) {
    List<String> warnings = new ArrayList<>(messages.warnings());
    warnings.addAll(Warnings.aboutQuality(comparison, model.classNames(), remedy));
    return warnings;
  }

  private double top1(ImageModel model, ImageSet test) {
    try (Scorer scorer = Scorer.of(model)) {
      return Accuracy.measure(scorer, test, messages).top(1);
    }
  }

  /** Without labels there is no accuracy. */
  private static Result scored(Path out, @Nullable Double top1, ImageSet test, Stages stages) {
    return new Result(
        Result.object()
            .put("top1", top1)
            .put("imagesPerSecond", stages.imagesPerSecond())
            .put("out", out.toString()),
        top1 == null
            ? "Wrote " + out + "."
            : Text.format("Wrote %s: top-1 %.2f %% on %,d test images.", out, top1, test.size()));
  }

  private Result scoreAgain(Path out) throws IOException {
    ModelLoader loader = new ModelLoader(new InputOverrides(), request.seed, messages);
    try (Prepared saved =
        request.data().prepare(ModelSource.of(out), loader, Check.LABELS_OPTIONAL, messages)) {
      Double top1 = saved.splits.isLabelled() ? top1(saved.model, saved.splits.test()) : null;
      return new Result(
          Result.object().put("top1", top1).put("imagesPerSecond", 0).put("out", out.toString()),
          Destination.finishedAlready(out));
    }
  }
}
