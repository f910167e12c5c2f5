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
import org.dl4jebs.bd.LatencyTable;
import org.dl4jebs.compress.internal.data.ImageSet;
import org.dl4jebs.compress.internal.evaluation.DropMeter;
import org.dl4jebs.compress.internal.messages.Messages;
import org.dl4jebs.compress.internal.model.ImageModel;
import org.dl4jebs.compress.internal.model.Scorer;
import org.dl4jebs.compress.internal.preparation.Check;
import org.dl4jebs.layers.BitwidthPlan;
import org.dl4jebs.search.Recipe;
import org.dl4jebs.search.SearchMode;
import org.dl4jebs.search.SearchResult;
import org.jspecify.annotations.Nullable;

/**
 * The whole pipeline. With several targets, each is searched from the float model, and the plans
 * are then retrained from the costliest down, so that each can start from the one before.
 */
public final class Compression {
  private final Request request;
  private final TrainingJob job;
  private final List<Target> targets;
  private final Packing packing;
  private final Messages messages;

  private Compression(Request request, TrainingJob job, List<Target> targets, Messages messages) {
    this.request = request;
    this.job = job;
    this.targets = targets;
    this.messages = messages;
    packing = Packing.of(job.model, request.engine);
  }

  /** With a directory, the run keeps checkpoints there and writes its results there. */
  public static Outcome run(
      Request request, List<Target> targets, @Nullable Path out, Messages messages)
      throws IOException {
    Outcome.requireDistinct(targets);
    Destination destination = out == null ? null : Outcome.destination(out, targets);
    if (out != null && destination != null) {
      if (destination.isFinishedFor(request)) {
        return Outcome.read(out, targets, request.engine);
      }
      destination.check(request, List.of());
    }
    boolean trainsFirst = request.recipe.train().epochs() > 0;
    try (TrainingJob job =
        new TrainingJob(
            "CompressCommand",
            request,
            trainsFirst ? Check.LABELS_NEEDED : Check.TRAINED,
            destination,
            messages)) {
      return new Compression(request, job, targets, messages).run(trainsFirst, out);
    }
  }

  private Outcome run(boolean trainsFirst, @Nullable Path out) throws IOException {
    job.settings.put("--target", targets.toString());
    ImageModel named = job.namedTeacher();
    LatencyTable table = job.latencyTable();
    boolean untrained = request.model.isUntrained() && !trainsFirst;
    if (untrained && targets.get(0).maxDrop().isPresent()) {
      throw new IllegalArgumentException(
          request.model.name()
              + " has random weights, and so no accuracy to lose. Give a --target, or"
              + " --train-epochs.");
    }
    job.requireTargets(named != null || !untrained);
    if (untrained) {
      messages.note(
          request.model.name()
              + " has random weights, so it learns only while quantized. See --train-epochs.");
    }
    packing.announce(messages);
    ImageSet test = job.splits.test();
    return job.run(
        stages -> {
          List<Goal> goals = new ArrayList<>();
          for (Target target : targets) {
            goals.add(new Goal(target, job.model, job.recipe, stages, packing, table));
          }
          ImageModel model = trainsFirst ? stages.train(job.model) : job.model;
          Assessment assessment = new Assessment(request, job, model, test, packing, messages);
          ImageModel teacher = named != null || untrained ? named : model;
          if (targets.get(0).maxDrop().isPresent()) {
            findSmallest(model, teacher, goals.get(0), stages, assessment);
          } else {
            compress(model, teacher, goals, stages, assessment);
          }
          Outcome outcome = assessment.outcome();
          return out == null ? outcome : outcome.writeTo(out);
        });
  }

  private void compress(
      ImageModel model,
      @Nullable ImageModel teacher,
      List<Goal> goals,
      Stages stages,
      Assessment assessment)
      throws IOException {
    stages.forecast(model, goals.size());
    Map<Recipe, SearchStart> starts = new HashMap<>();
    List<Map.Entry<Goal, SearchResult>> searches = new ArrayList<>();
    for (Goal goal : goals) {
      SearchStart start =
          starts.computeIfAbsent(
              goal.recipe, recipe -> stages.prepareSearch(model, recipe, teacher != null));
      start.sensitivities.ifPresent(assessment::show);
      searches.add(Map.entry(goal, stages.search(start, goal.recipe, goal.budget, teacher)));
    }
    searches.sort(Comparator.comparingDouble(search -> -search.getValue().summary().costMflops()));
    Retraining retraining = new Retraining(stages, job.recipe, model, teacher);
    StemChoice stem = new StemChoice(request.stemBits, model, stages, packing);
    Candidate previous = null;
    for (Map.Entry<Goal, SearchResult> search : searches) {
      Goal goal = search.getKey();
      previous =
          retraining.best(
              candidates(
                  model,
                  goal,
                  requireNonNull(starts.get(goal.recipe)),
                  search.getValue().plan(),
                  previous,
                  stages));
      assessment.add(
          goal, stem.applyTo(new Made(search.getValue(), previous, retraining.explain(previous))));
    }
  }

  private void findSmallest(
      ImageModel model,
      @Nullable ImageModel teacher,
      Goal goal,
      Stages stages,
      Assessment assessment)
      throws IOException {
    DropSearch search;
    try (Scorer original = Scorer.of(model)) {
      search =
          new DropSearch(
              goal,
              new DropMeter(original, stages.holdOutForDrops(model), messages),
              packing,
              messages);
    }
    stages.forecast(model, 1);
    SearchStart start = stages.prepareSearch(model, goal.recipe, true);
    start.sensitivities.ifPresent(assessment::show);
    StemChoice stem = new StemChoice(request.stemBits, model, stages, packing);
    DropSearch.Trial kept =
        search.withoutTraining(
            sized -> {
              SearchResult found =
                  stages.search(
                      start, sized.recipe.with("search.epochs", 0), sized.budget, teacher);
              BitwidthPlan plan =
                  sized.budget.allows(found.summary().with(sized.widest()))
                      ? sized.widest()
                      : found.plan();
              return stem.applyTo(
                  new Made(found, converted(Candidate.Origin.CONVERTED, model, plan, stages), ""));
            });
    if (job.recipe.retrain().epochs() > 0) {
      Retraining retraining = new Retraining(stages, job.recipe, model, teacher);
      kept =
          search.withTraining(
              sized -> {
                SearchResult found = stages.search(start, sized.recipe, sized.budget, teacher);
                Candidate best =
                    retraining.best(candidates(model, sized, start, found.plan(), null, stages));
                return stem.applyTo(new Made(found, best, retraining.explain(best)));
              },
              kept);
    }
    assessment.add(search, kept);
  }

  /** The models that retraining could start from. With nothing to compare them on, there is one. */
  private List<Candidate> candidates(
      ImageModel model,
      Goal goal,
      SearchStart start,
      BitwidthPlan plan,
      @Nullable Candidate previous,
      Stages stages) {
    // Layers that one target quantizes and another leaves in float cannot be handed on.
    Candidate before =
        previous != null && previous.plan.layers().keySet().equals(plan.layers().keySet())
            ? previous
            : null;
    if (before != null && !stages.areGuarded()) {
      ImageModel copy = before.model.copy();
      plan.applyTo(copy.network());
      return List.of(new Candidate(Candidate.Origin.INHERITED, copy, plan));
    }
    Map<BitwidthPlan, Candidate.Origin> plans =
        new LinkedHashMap<>(Map.of(plan, Candidate.Origin.CONVERTED));
    // A random plan is asked for as a baseline, which a better one would spoil.
    if (stages.areGuarded() && job.recipe.mode() != SearchMode.RANDOM) {
      start.sensitivities.ifPresent(
          measured ->
              plans.putIfAbsent(measured.plan(goal.budget), Candidate.Origin.SENSITIVITIES));
      goal.uniform().ifPresent(uniform -> plans.putIfAbsent(uniform, Candidate.Origin.UNIFORM));
    }
    List<Candidate> candidates = new ArrayList<>();
    plans.forEach((each, origin) -> candidates.add(converted(origin, model, each, stages)));
    if (before != null && before.origin == Candidate.Origin.RETRAINED) {
      candidates.add(1, converted(Candidate.Origin.INHERITED, before.model, plan, stages));
    }
    return candidates;
  }

  private Candidate converted(
      Candidate.Origin origin, ImageModel model, BitwidthPlan plan, Stages stages) {
    return new Candidate(origin, stages.convert(model, job.recipe.conversion().plan(plan)), plan);
  }
}
