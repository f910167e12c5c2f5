package org.dl4jebs.compress.internal.pipeline;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.ToDoubleFunction;
import org.dl4jebs.bd.BdModel;
import org.dl4jebs.compress.internal.budget.Target;
import org.dl4jebs.compress.internal.data.ImageSet;
import org.dl4jebs.compress.internal.messages.Code;
import org.dl4jebs.compress.internal.messages.Messages;
import org.dl4jebs.compress.internal.messages.Setting;
import org.dl4jebs.compress.internal.model.ImageModel;
import org.dl4jebs.compress.internal.output.Destination;
import org.dl4jebs.compress.internal.output.RunIdentity;
import org.dl4jebs.compress.internal.preparation.Check;
import org.dl4jebs.compress.internal.result.Figures;
import org.dl4jebs.compress.internal.result.Outcome;
import org.dl4jebs.compress.internal.result.RunFigures;
import org.dl4jebs.layers.BitwidthPlan;
import org.dl4jebs.search.Recipe;
import org.dl4jebs.search.SearchResult;
import org.dl4jebs.search.Sensitivities;
import org.jspecify.annotations.Nullable;

/**
 * The whole pipeline. With several targets, each is searched from the float model, and the plans
 * are then retrained from the costliest down, so that each can start from the one before.
 */
public final class Compression {
  private final Run run;
  private final ImageSplit images;
  private final ImageModel model;
  private final ModelStages stages;
  private final Policy policy;
  private final Assessment assessment;

  private Compression(Run run, ImageSet test, boolean measuresDrops) throws IOException {
    this.run = run;
    images = run.split(measuresDrops);
    boolean trainsFirst = run.recipe.train().epochs() > 0;
    model = trainsFirst ? run.training.train(run.model, images.all, run.recipe) : run.model;
    stages =
        new ModelStages(
            run, images, model, run.teacher != null || isUntrained(run) ? run.teacher : model);
    policy = Policy.of(stages, run.recipe, trainsFirst ? 1 : 0, run.messages);
    assessment = new Assessment(run, model, stages.judging(), test);
  }

  /** With a directory, the run keeps checkpoints there and writes its results there. */
  public static Outcome run(
      Request request, List<Target> asked, @Nullable Path out, Messages messages)
      throws IOException {
    if (asked.isEmpty()) {
      messages.note(
          "With no %s, this finds the smallest model that loses at most a point; see %s.",
          Setting.TARGET, Setting.MAX_DROP);
    }
    List<Target> targets = asked.isEmpty() ? List.of(Target.ofMaxDrop(1)) : asked;
    Target.requireCompatible(targets);
    Destination destination = out == null ? null : Outcome.destination(out, targets);
    Check check = request.recipe.train().epochs() > 0 ? Check.LABELS_NEEDED : Check.TRAINED;
    return Run.of(
        Run.Job.COMPRESS,
        request,
        check,
        destination,
        messages,
        run -> checkAndRun(run, targets, destination));
  }

  private static boolean isUntrained(Run run) {
    return run.request.model.isUntrained() && run.recipe.train().epochs() == 0;
  }

  private static Outcome checkAndRun(
      Run run, List<Target> targets, @Nullable Destination destination) throws IOException {
    boolean measuresDrops = targets.get(0).maxDrop().isPresent();
    String name = run.request.model.name();
    if (run.request.metric != null && !measuresDrops) {
      throw Code.BAD_SETTING
          .because(
              "A metric is for %s to respect. Leave out the metric, or the %s.",
              Setting.MAX_DROP, Setting.TARGET)
          .refusal();
    }
    if (isUntrained(run) && measuresDrops) {
      throw Code.BAD_SETTING
          .because(
              "%s has random weights, and so no accuracy to lose. Give a %s, or %s.",
              name, Setting.TARGET, Setting.TRAIN_EPOCHS)
          .refusal();
    }
    run.requireTargets(run.teacher != null || !isUntrained(run));
    if (isUntrained(run)) {
      run.messages.note(
          "%s has random weights, so it learns only while quantized. See %s.",
          name, Setting.TRAIN_EPOCHS);
    }
    run.packing().announce(run.messages);
    run.identity
        .put(RunIdentity.Part.TARGET, targets)
        .put(RunIdentity.Part.STEM_BITS, Objects.toString(run.request.stemBits, "auto"));
    ImageSet test = run.testImages();
    if (destination != null && destination.isFinished()) {
      return finished(run, targets, destination.path);
    }
    return run.underCheckpoints(
        same -> {
          List<Goal> goals = new ArrayList<>();
          for (Target target : targets) {
            goals.add(new Goal(target, run));
          }
          Compression compression = new Compression(run, test, measuresDrops);
          Forecast.of(compression.model, compression.images, run.recipe, goals.size())
              .ifPresent(forecast -> run.messages.note("%s", forecast));
          Outcome outcome =
              measuresDrops ? compression.findSmallest(goals.get(0)) : compression.meet(goals);
          if (destination != null) {
            outcome.writeTo(destination);
          }
          return outcome;
        });
  }

  private static Outcome finished(Run run, List<Target> targets, Path out) throws IOException {
    RunFigures figures = Figures.read(out.resolve(Destination.SUMMARY), RunFigures.class);
    if (!Target.folderNames(Outcome.targets(figures)).equals(Target.folderNames(targets))) {
      throw Code.RUN_DIFFERS
          .because(
              "%s holds the result of another command or target. Choose another %s, or add %s.",
              out, Setting.OUT, Setting.OVERWRITE)
          .fileRefusal();
    }
    run.requireFinishedAs(figures.run, figures.results.get(0).floatMflops);
    return Outcome.read(figures, out, run.packing());
  }

  private Outcome meet(List<Goal> goals) throws IOException {
    Map<Recipe, SearchStart> starts = new HashMap<>();
    List<Map.Entry<Goal, SearchResult>> searches = new ArrayList<>();
    for (Goal goal : goals) {
      SearchStart start = starts.computeIfAbsent(goal.recipe, this::prepareSearch);
      searches.add(Map.entry(goal, policy.search(start, goal.recipe, goal.budget)));
    }
    searches.sort(Comparator.comparingDouble(search -> -search.getValue().summary().costMflops()));
    StageModel previous = null;
    for (Map.Entry<Goal, SearchResult> search : searches) {
      Goal goal = search.getKey();
      previous =
          retrain(goal, requireNonNull(starts.get(goal.recipe)), search.getValue(), previous);
      assessment.add(keep(goal, search.getValue(), previous));
    }
    return assessment.outcome();
  }

  private Outcome findSmallest(Goal goal) throws IOException {
    ToDoubleFunction<BdModel> metric = run.request.metric;
    DropSearch search =
        new DropSearch(
            goal,
            metric == null
                ? DropGauge.ofOutputs(model, stages.judging(), images.forDrops, run)
                : DropGauge.ofMetric(model, metric, run.packing()),
            run.packing(),
            run.messages);
    SearchStart start = prepareSearch(goal.recipe);
    DropSearch.Trial kept =
        search.withoutTraining(
            sized -> {
              SearchResult found =
                  policy.search(start, sized.recipe.with("search.epochs", 0), sized.budget);
              BitwidthPlan plan =
                  sized.budget.allows(found.summary().with(sized.widest()))
                      ? sized.widest()
                      : found.plan();
              return keep(sized, found, policy.converted(StageModel.Origin.CONVERTED, model, plan));
            });
    if (run.recipe.retrain().epochs() > 0) {
      kept =
          search.withTraining(
              sized -> {
                SearchResult found = policy.search(start, sized.recipe, sized.budget);
                return keep(sized, found, retrain(sized, start, found, null));
              },
              kept);
    }
    assessment.add(search, kept);
    return assessment.outcome();
  }

  private SearchStart prepareSearch(Recipe recipe) {
    SearchStart start = stages.prepareSearch(recipe);
    start.sensitivities.ifPresent(assessment::show);
    return start;
  }

  private StageModel retrain(
      Goal goal, SearchStart start, SearchResult found, @Nullable StageModel previous)
      throws IOException {
    // A recipe from before tuning tries the plans that its checkpoints were made for.
    Optional<Sensitivities> filler =
        start.sensitivities.filter(
            any -> run.recipe.tunedExamples() > 0 || run.recipe.retrain().epochs() == 0);
    Map<BitwidthPlan, StageModel.Origin> plans = new LinkedHashMap<>();
    plans.put(
        filler.map(measured -> measured.fill(found.plan(), goal.budget)).orElse(found.plan()),
        StageModel.Origin.CONVERTED);
    start.sensitivities.ifPresent(
        measured -> plans.putIfAbsent(measured.plan(goal.budget), StageModel.Origin.SENSITIVITIES));
    Optional<BitwidthPlan> uniform = goal.uniform();
    uniform.ifPresent(plan -> plans.putIfAbsent(plan, StageModel.Origin.UNIFORM));
    uniform
        .flatMap(plan -> filler.map(measured -> measured.fill(plan, goal.budget)))
        .ifPresent(plan -> plans.putIfAbsent(plan, StageModel.Origin.FILLED));
    // Layers that one target quantizes and another leaves in float cannot be handed on.
    boolean sameLayers =
        previous != null && previous.plan.layers().keySet().equals(found.plan().layers().keySet());
    return policy.retrain(policy.starts(model, plans, sameLayers ? previous : null));
  }

  /** Settles the bits of a first convolution that the plan leaves in float. */
  private KeptModel keep(Goal goal, SearchResult found, StageModel kept) {
    Integer given = run.request.stemBits;
    if (Objects.equals(given, Float.SIZE) || !run.packing().canNarrowStem(kept.model)) {
      return new KeptModel(goal, found, kept);
    }
    return new KeptModel(
        goal, found, given == null ? policy.chooseStem(kept) : kept.withNarrowStem());
  }
}
