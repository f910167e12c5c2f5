package org.dl4jebs.compress.internal.pipeline;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import org.dl4jebs.compress.internal.budget.Bitwidths;
import org.dl4jebs.compress.internal.budget.Target;
import org.dl4jebs.compress.internal.data.ImageSet;
import org.dl4jebs.compress.internal.evaluation.Accuracy;
import org.dl4jebs.compress.internal.evaluation.Comparison;
import org.dl4jebs.compress.internal.evaluation.Judging;
import org.dl4jebs.compress.internal.evaluation.Warnings;
import org.dl4jebs.compress.internal.messages.Code;
import org.dl4jebs.compress.internal.messages.Messages;
import org.dl4jebs.compress.internal.messages.Phrase;
import org.dl4jebs.compress.internal.messages.Setting;
import org.dl4jebs.compress.internal.messages.Text;
import org.dl4jebs.compress.internal.messages.WordedProblem;
import org.dl4jebs.compress.internal.model.ImageModel;
import org.dl4jebs.compress.internal.model.InputOverrides;
import org.dl4jebs.compress.internal.model.ModelLoader;
import org.dl4jebs.compress.internal.model.ModelSource;
import org.dl4jebs.compress.internal.model.ModelZip;
import org.dl4jebs.compress.internal.model.Scorer;
import org.dl4jebs.compress.internal.output.Destination;
import org.dl4jebs.compress.internal.output.RunIdentity;
import org.dl4jebs.compress.internal.preparation.Check;
import org.dl4jebs.compress.internal.result.ComparedStage;
import org.dl4jebs.compress.internal.result.Figures;
import org.dl4jebs.compress.internal.result.PlanFigures;
import org.dl4jebs.compress.internal.result.Result;
import org.dl4jebs.layers.BitwidthPlan;
import org.dl4jebs.layers.ModelSummary;
import org.dl4jebs.search.SearchResult;
import org.jspecify.annotations.Nullable;

/** The pipeline's stages as jobs of their own, each of which writes one result. */
public final class StageJobs {
  private final Request request;
  private final Messages messages;

  public StageJobs(Request request, Messages messages) {
    this.request = request;
    this.messages = messages;
  }

  /** Float training. */
  public Result train(Path out) throws IOException {
    Destination destination = Destination.model(out);
    return Run.of(
        Run.Job.TRAIN,
        request,
        Check.LABELS_NEEDED,
        destination,
        messages,
        run -> {
          if (run.model.isQuantized()) {
            throw Code.BAD_MODEL
                .because(
                    "%s is quantized. Train it with %s.", request.model.name(), Setting.RETRAIN_JOB)
                .refusal();
          }
          ImageSet test = run.testImages();
          ImageModel trained =
              destination.isFinished()
                  ? finished(run, out)
                  : run.underCheckpoints(
                      same ->
                          save(
                              run.training.train(run.model, run.trainingImages(), run.recipe),
                              run,
                              destination));
          try (Scorer scorer = Scorer.of(trained)) {
            return scored(run, out, Accuracy.measure(scorer, test, messages).top(1), test, "");
          }
        });
  }

  /** Calibration with no training. Nothing is compared, so no images are held out. */
  public Result convert(Bitwidths bits, Path out) throws IOException {
    Destination destination = Destination.model(out);
    request.otherFiles.addAll(bits.files());
    return Run.of(
        Run.Job.CONVERT,
        request,
        Check.LABELS_OPTIONAL,
        destination,
        messages,
        run -> {
          bits.price(run.model.summary(), run.model.network());
          ImageSet images = run.splits.train(run.recipe.calibrationExamples());
          ImageSplit split =
              new ImageSplit(
                  images, run.model, run.recipe.with("retrain.holdOut", 0), false, request.seed);
          ImageModel fixed =
              new ModelStages(run, split, run.model, null)
                  .convert(run.model, bits.applyTo(run.recipe.conversion()));
          destination.publish(staged -> ModelZip.write(fixed, staged.apply(out)));
          Comparison comparison = compare(run, run.judging(run.model, images), fixed, images);
          ModelSummary summary = fixed.summary();
          return new Result(
                  Result.object()
                      .put("out", out.toString())
                      .put("floatMflops", summary.floatMflops())
                      .put("costMflops", summary.costMflops())
                      .put("sizeBytes", summary.sizeBytes())
                      .put("agreement", comparison.agreement()),
                  Text.format(
                      "%s%n%nWrote %s: %.2f M against %.2f M in float. The scores below are on"
                          + " the %,d calibration images.",
                      summary, out, summary.costMflops(), summary.floatMflops(), images.size()))
              .withOutputs(comparison.outputs)
              .withWarnings(
                  warnings(
                      comparison,
                      run,
                      Phrase.of(
                          "more %s, or %s, which also retrains",
                          Setting.BITS, Setting.COMPRESS_JOB)));
        });
  }

  /** Writes a plan into the directory. */
  public Result search(Target target, Path out) throws IOException {
    if (target.maxDrop().isPresent()) {
      throw Code.BAD_SETTING
          .because(
              "A search needs a budget. For the smallest model within a drop, use %s.",
              Setting.COMPRESS_JOB)
          .refusal();
    }
    Destination destination = Destination.folder(out, List.of(out.resolve(Destination.PLAN)));
    return Run.of(
        Run.Job.SEARCH,
        request,
        Check.TRAINED,
        destination,
        messages,
        run -> {
          run.identity.put(RunIdentity.Part.TARGET, target);
          run.requireTargets(!request.model.isUntrained());
          if (!destination.isFinished()) {
            return run.underCheckpoints(same -> search(run, new Goal(target, run), destination));
          }
          PlanFigures figures = Figures.read(out.resolve(Destination.SUMMARY), PlanFigures.class);
          run.requireFinishedAs(figures.run, figures.floatMflops);
          return searched(figures, "", out);
        });
  }

  private Result search(Run run, Goal goal, Destination destination) throws IOException {
    ModelStages stages =
        new ModelStages(
            run, run.split(false), run.model, request.model.isUntrained() ? null : run.model);
    SearchResult found =
        Policy.of(stages, run.recipe, 0, messages)
            .search(stages.prepareSearch(goal.recipe), goal.recipe, goal.budget);
    PlanFigures figures = new PlanFigures();
    figures.price(goal.target, goal.budget, found.summary());
    figures.imagesPerSecond = run.training.imagesPerSecond();
    figures.run = run.identity.toJson();
    figures.diagnostics = messages.warningsAnd(List.of());
    Result result = searched(figures, found.summary() + "\n\n", destination.path);
    destination.publish(
        staged -> {
          found.plan().write(staged.apply(destination.path.resolve(Destination.PLAN)));
          result.write(staged.apply(destination.path.resolve(Destination.SUMMARY)));
        });
    return result;
  }

  private static Result searched(PlanFigures figures, String layers, Path out) {
    return new Result(
            figures.toJson(),
            Text.format(
                "%sWrote %s: %.2f M against %.2f M in float, for the target%s.",
                layers,
                out.resolve(Destination.PLAN),
                figures.costMflops,
                figures.floatMflops,
                (" " + figures.target).stripTrailing()))
        .withWarnings(figures.diagnostics);
  }

  /** Training at fixed bitwidths, from a float or a quantized model. */
  public Result retrain(Bitwidths bits, Path out) throws IOException {
    Destination destination = Destination.model(out);
    request.otherFiles.addAll(bits.files());
    return Run.of(
        Run.Job.RETRAIN,
        request,
        Check.TRAINED,
        destination,
        messages,
        run -> {
          bits.price(run.model.summary(), run.model.network());
          run.identity.put(RunIdentity.Part.BITS, bits);
          // A quantized model is retrained to make it better than it is, which only labels can do.
          boolean ownTeacher =
              !request.model.isUntrained() && !(run.model.isQuantized() && run.splits.isLabelled());
          ImageModel teacher = run.teacher == null && ownTeacher ? run.model : run.teacher;
          run.requireTargets(teacher != null);
          ImageSet test = run.testImages();
          ModelStages stages = new ModelStages(run, run.split(false), run.model, teacher);
          StageModel kept =
              destination.isFinished()
                  ? null
                  : run.underCheckpoints(same -> retrain(run, stages, bits, destination));
          ImageModel result = kept == null ? finished(run, out) : kept.model;
          Comparison comparison = compare(run, stages.judging(), result, test);
          Result scored =
              scored(
                  run,
                  out,
                  comparison.isLabelled() ? comparison.accuracy().top(1) : null,
                  test,
                  kept == null ? "" : ComparedStage.text(kept.compared, kept.reasons));
          scored
              .json
              .put("stage", kept == null ? null : kept.origin.key())
              .put("agreement", comparison.agreement());
          return scored
              .withOutputs(comparison.outputs)
              .withWarnings(
                  warnings(
                      comparison,
                      run,
                      Phrase.of(
                          "more %s, more %s, or more training images",
                          Setting.BITS, Setting.EPOCHS)));
        });
  }

  private StageModel retrain(Run run, Stages stages, Bitwidths bits, Destination destination)
      throws IOException {
    Policy policy = Policy.of(stages, run.recipe, 0, messages);
    BitwidthPlan plan = bits.planFor(run.model.network());
    ImageModel start =
        run.model.isQuantized()
            ? policy.replan(run.model, plan)
            : stages.convert(run.model, bits.applyTo(run.recipe.conversion()));
    StageModel kept =
        policy.retrain(List.of(new StageModel(StageModel.Origin.CONVERTED, start, plan)));
    save(kept.model, run, destination);
    return kept;
  }

  private static ImageModel save(ImageModel model, Run run, Destination destination)
      throws IOException {
    destination.publish(
        staged -> ModelZip.write(model, staged.apply(destination.path), run.identity.toJson()));
    return model;
  }

  private ImageModel finished(Run run, Path out) throws IOException {
    ImageModel saved =
        new ModelLoader(new InputOverrides(), request.seed, messages).load(ModelSource.of(out));
    run.requireFinishedAs(ModelZip.readRun(out), saved.summary().floatMflops());
    return saved;
  }

  private Comparison compare(Run run, Judging judging, ImageModel fixed, ImageSet images) {
    try (Scorer before = Scorer.of(run.model);
        Scorer after = Scorer.of(fixed)) {
      return new Comparison(before, after, judging, images, messages);
    }
  }

  private List<WordedProblem> warnings(Comparison comparison, Run run, Phrase remedy) {
    return messages.warningsAnd(Warnings.aboutQuality(comparison, run.model.classNames(), remedy));
  }

  /** Without labels there is no accuracy. */
  private static Result scored(
      Run run, Path out, @Nullable Double top1, ImageSet test, String reasons) {
    String score =
        top1 == null ? "" : Text.format(": top-1 %.2f %% on %,d test images", top1, test.size());
    return new Result(
        Result.object()
            .put("top1", top1)
            .put("imagesPerSecond", run.training.imagesPerSecond())
            .put("out", out.toString()),
        Text.format("%s%nWrote %s%s.", reasons, out, score).strip());
  }
}
