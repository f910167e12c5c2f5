package org.dl4jebs.compress.internal.pipeline;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import org.dl4jebs.bd.LatencyTable;
import org.dl4jebs.compress.internal.data.ImageSet;
import org.dl4jebs.compress.internal.messages.Messages;
import org.dl4jebs.compress.internal.model.ImageModel;
import org.dl4jebs.compress.internal.preparation.Check;
import org.dl4jebs.layers.BitwidthPlan;
import org.dl4jebs.layers.Conversion;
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
    job.requireTargets(named != null || !untrained);
    if (untrained) {
      messages.note(
          request.model.name()
              + " has random weights, so it learns only while quantized. See --train-epochs.");
    }
    packing.announce(job.model, messages);
    ImageSet test = job.splits.test();
    return job.run(
        stages -> {
          List<Goal> goals = new ArrayList<>();
          for (Target target : targets) {
            goals.add(new Goal(target, job.model, job.recipe, stages, packing, table));
          }
          ImageModel model = trainsFirst ? stages.train(job.model) : job.model;
          Assessment assessment = new Assessment(request, job, model, test, packing, messages);
          compress(model, named != null || untrained ? named : model, goals, stages, assessment);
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
    List<Map.Entry<Goal, SearchResult>> searches = new ArrayList<>();
    for (Goal goal : goals) {
      searches.add(Map.entry(goal, stages.search(model, goal.recipe, goal.budget, teacher)));
    }
    searches.sort(Comparator.comparingDouble(search -> -search.getValue().summary().costMflops()));
    Retraining retraining = new Retraining(stages, job.recipe, model, teacher);
    Candidate previous = null;
    for (Map.Entry<Goal, SearchResult> search : searches) {
      previous =
          retraining.best(
              starts(model, search.getKey(), search.getValue().plan(), previous, stages));
      assessment.add(search.getKey(), search.getValue(), previous, retraining.explain(previous));
    }
  }

  /** The models that retraining could start from. With nothing to compare them on, there is one. */
  private List<Candidate> starts(
      ImageModel model, Goal goal, BitwidthPlan plan, @Nullable Candidate previous, Stages stages) {
    Conversion conversion = job.recipe.conversion();
    List<Candidate> starts = new ArrayList<>();
    if (previous != null && !stages.areGuarded()) {
      ImageModel copy = previous.model.copy();
      plan.applyTo(copy.network());
      return List.of(new Candidate(Candidate.Origin.INHERITED, copy, plan));
    }
    starts.add(
        new Candidate(
            Candidate.Origin.CONVERTED, stages.convert(model, conversion.plan(plan)), plan));
    if (previous != null) {
      starts.add(
          new Candidate(
              Candidate.Origin.INHERITED,
              stages.convert(previous.model, conversion.plan(plan)),
              plan));
    }
    // A random plan is asked for as a baseline, which a better one would spoil.
    if (stages.areGuarded() && job.recipe.mode() != SearchMode.RANDOM) {
      goal.uniform
          .filter(uniform -> !uniform.equals(plan))
          .ifPresent(
              uniform ->
                  starts.add(
                      new Candidate(
                          Candidate.Origin.UNIFORM,
                          stages.convert(model, conversion.plan(uniform)),
                          uniform)));
    }
    return starts;
  }
}
