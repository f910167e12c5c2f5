package org.dl4jebs.compress.internal.pipeline;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.dl4jebs.compress.internal.messages.Text;
import org.dl4jebs.compress.internal.model.ImageModel;
import org.dl4jebs.search.Recipe;
import org.jspecify.annotations.Nullable;

/** Retrains the most promising of some converted models, and keeps the best model of all. */
final class Retraining {
  /**
   * Training has diverged, though its numbers are finite, if the loss doubles and rises by this.
   */
  private static final double RUINOUS_RISE = 0.1;

  private final Stages stages;
  private final Recipe recipe;
  private final @Nullable ImageModel teacher;
  private final @Nullable Judge judge;
  private final Map<Candidate, Double> losses = new LinkedHashMap<>();

  Retraining(Stages stages, Recipe recipe, ImageModel model, @Nullable ImageModel teacher) {
    this.stages = stages;
    this.recipe = recipe;
    this.teacher = teacher;
    if (!stages.areGuarded()) {
      judge = null;
    } else if (teacher != null && recipe.imitatesTeacher()) {
      judge = Judge.byTeacher(teacher, stages.heldOut(model));
    } else {
      judge = Judge.byLabels(stages.heldOut(model));
    }
  }

  /** With no images held out, it retrains the first and returns the result. */
  Candidate best(List<Candidate> converted) throws IOException {
    losses.clear();
    stages.beginRetraining();
    if (judge == null) {
      return retrain(converted.get(0), 0);
    }
    converted.forEach(candidate -> losses.put(candidate, judge.loss(candidate.model)));
    Candidate start = mostPromising(converted, judge);
    for (int attempt = 0; attempt < Stages.ATTEMPTS && recipe.retrain().epochs() > 0; attempt++) {
      try {
        Candidate retrained = retrain(start, attempt);
        double loss = judge.loss(retrained.model);
        if (loss <= 2 * lossOf(start) + RUINOUS_RISE) {
          losses.put(retrained, loss);
          break;
        }
        stages.noteDivergence("Retraining made the model much worse", attempt);
      } catch (ArithmeticException e) {
        stages.noteDivergence("Retraining diverged", attempt);
      }
    }
    // A tie goes to the later stage.
    return losses.keySet().stream()
        .reduce((one, later) -> lossOf(later) <= lossOf(one) ? later : one)
        .orElseThrow();
  }

  /** Layers of very few bits are poor until they are trained, so untrained losses would mislead. */
  private Candidate mostPromising(List<Candidate> converted, Judge by) throws IOException {
    Candidate best = converted.get(0);
    double least = Double.POSITIVE_INFINITY;
    for (int i = 0; i < converted.size() && converted.size() > 1; i++) {
      double loss;
      try {
        loss = by.loss(stages.retrainBriefly(converted.get(i).model, teacher, i + 1));
      } catch (ArithmeticException e) {
        continue; // If all diverge, retraining takes the first, and lowers the rate.
      }
      if (loss < least) {
        least = loss;
        best = converted.get(i);
      }
    }
    return best;
  }

  private double lossOf(Candidate candidate) {
    return requireNonNull(losses.get(candidate));
  }

  private Candidate retrain(Candidate start, int attempt) throws IOException {
    return start.retrained(stages.retrain(start.model, teacher, attempt));
  }

  /** Why the last call of {@link #best} returned this; empty if it compared nothing. */
  String explain(Candidate kept) {
    if (losses.size() < 2) {
      return "";
    }
    return losses.entrySet().stream()
        .map(entry -> Text.format("%s %.3g", entry.getKey().description, entry.getValue()))
        .collect(
            Collectors.joining(
                ", ", "Kept the model that was " + kept.description + ", by " + judge + ": ", "."));
  }
}
