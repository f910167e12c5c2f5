package org.dl4jebs.compress.internal.pipeline;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.dl4jebs.compress.internal.measures.Drop;
import org.dl4jebs.compress.internal.messages.Code;
import org.dl4jebs.compress.internal.messages.Messages;
import org.dl4jebs.compress.internal.messages.Phrase;
import org.dl4jebs.compress.internal.messages.Setting;
import org.dl4jebs.compress.internal.messages.Text;
import org.dl4jebs.compress.internal.model.ImageModel;
import org.dl4jebs.compress.internal.result.ComparedStage;
import org.dl4jebs.layers.BitwidthPlan;
import org.dl4jebs.search.Budget;
import org.dl4jebs.search.Recipe;
import org.dl4jebs.search.SearchMode;
import org.dl4jebs.search.SearchResult;
import org.jspecify.annotations.Nullable;

/**
 * Compares models on held-out images and keeps the best, so that no stage can make the result
 * worse. A stage that diverges is tried again with a smaller step.
 */
final class KeepBest extends Policy {
  private static final int ATTEMPTS = 4;

  /**
   * Training has diverged, though its numbers are finite, if the loss doubles and rises by this.
   */
  private static final double RUINOUS_RISE = 0.1;

  /** About what 8 bits lose, which leaves nothing to win. */
  private static final double NEGLIGIBLE_LOSS = 0.003;

  // A trial must gain this share of the loss, and this share of what tuning gained.
  private static final double LEAST_GAIN = 0.03;
  private static final double TRIAL_SHARE = 1.0 / 3;

  private final Messages messages;

  KeepBest(Stages stages, Recipe recipe, int stagesBefore, Messages messages) {
    super(stages, recipe, stagesBefore);
    this.messages = messages;
  }

  @Override
  SearchResult search(SearchStart start, Recipe widened, Budget budget) throws IOException {
    Stage stage = begin("search");
    for (int attempt = 1; attempt <= ATTEMPTS; attempt++) {
      try {
        return stages.search(stage.attempt(attempt), start, widened, budget);
      } catch (ArithmeticException e) {
        noteDivergence("The search diverged", attempt);
      }
    }
    // With no steps left to try, the plan is the one that the search starts from.
    return stages.search(
        stage.attempt(ATTEMPTS + 1), start, widened.with("search.epochs", 0), budget);
  }

  @Override
  ImageModel replan(ImageModel quantized, BitwidthPlan plan) {
    return stages.convert(quantized, recipe.conversion().plan(plan));
  }

  @Override
  List<StageModel> starts(
      ImageModel original,
      Map<BitwidthPlan, StageModel.Origin> plans,
      @Nullable StageModel previous) {
    List<StageModel> starts = new ArrayList<>();
    plans.forEach(
        (plan, origin) -> {
          // A random plan is asked for as a baseline, which a better one would spoil.
          if (starts.isEmpty() || recipe.mode() != SearchMode.RANDOM) {
            starts.add(converted(origin, original, plan));
          }
        });
    if (previous != null && previous.origin == StageModel.Origin.RETRAINED) {
      starts.add(1, converted(StageModel.Origin.INHERITED, previous.model, starts.get(0).plan));
    }
    return starts;
  }

  @Override
  StageModel retrain(List<StageModel> starts) throws IOException {
    Stage stage = begin("retrain");
    Map<StageModel, Double> losses = new LinkedHashMap<>();
    starts.forEach(start -> losses.put(start, stages.loss(start.model)));
    StageModel nearest = least(losses);
    boolean optional = recipe.retrainsOnlyIfItPays();
    if (requireNonNull(losses.get(nearest)) >= NEGLIGIBLE_LOSS) {
      ImageModel tuned = stages.tune(stage.tuning(), nearest.model);
      if (!tuned.equals(nearest.model)) {
        losses.put(nearest.tuned(tuned), stages.loss(tuned));
      }
    }
    double reached = Collections.min(losses.values());
    if (recipe.retrain().epochs() == 0 || (optional && reached < NEGLIGIBLE_LOSS)) {
      return best(losses);
    }
    // Retraining starts from a converted model: from a tuned one it takes smaller steps, and ends
    // worse. A trial says little of a long run, and with no tuned model there is no
    // other way on, so those are always made.
    if (optional && losses.size() > starts.size() && !stages.retrainsLong()) {
      if (pays(stage, nearest, requireNonNull(losses.get(nearest)), reached)) {
        retrain(stage, nearest, losses);
      } else {
        messages.note("A short trial of retraining gained too little, so the rest is left out.");
      }
    } else {
      retrain(stage, starts.size() > 1 ? mostPromising(stage, starts) : starts.get(0), losses);
    }
    return best(losses);
  }

  /** Whether a tenth of the retraining goes far enough towards the loss that tuning reached. */
  private boolean pays(Stage stage, StageModel start, double loss, double reached)
      throws IOException {
    try {
      ImageModel tried = stages.retrainBriefly(stage.trial(1), start.model);
      return tried.equals(start.model)
          || stages.loss(tried)
              < loss - Math.max(LEAST_GAIN * loss, TRIAL_SHARE * (loss - reached));
    } catch (ArithmeticException e) {
      return true; // Retraining itself lowers the rate.
    }
  }

  /** Adds the retrained model, unless every attempt fails. */
  private void retrain(Stage stage, StageModel start, Map<StageModel, Double> losses)
      throws IOException {
    for (int attempt = 1; attempt <= ATTEMPTS; attempt++) {
      try {
        ImageModel retrained = stages.retrain(stage.attempt(attempt), start.model);
        double loss = stages.loss(retrained);
        if (loss <= 2 * requireNonNull(losses.get(start)) + RUINOUS_RISE) {
          losses.put(start.retrained(retrained), loss);
          break;
        }
        noteDivergence("Retraining made the model much worse", attempt);
      } catch (ArithmeticException e) {
        noteDivergence("Retraining diverged", attempt);
      }
    }
  }

  /** Layers of very few bits are poor until they are trained, so untrained losses would mislead. */
  private StageModel mostPromising(Stage stage, List<StageModel> starts) throws IOException {
    StageModel best = starts.get(0);
    double least = Double.POSITIVE_INFINITY;
    for (int i = 0; i < starts.size(); i++) {
      double loss;
      try {
        loss = stages.loss(stages.retrainBriefly(stage.trial(i + 1), starts.get(i).model));
      } catch (ArithmeticException e) {
        continue; // If all diverge, retraining takes the first, and lowers the rate.
      }
      if (loss < least) {
        least = loss;
        best = starts.get(i);
      }
    }
    return best;
  }

  /** A tie goes to the later stage. */
  private static StageModel least(Map<StageModel, Double> losses) {
    return losses.entrySet().stream()
        .reduce((one, later) -> later.getValue() <= one.getValue() ? later : one)
        .orElseThrow()
        .getKey();
  }

  private StageModel best(Map<StageModel, Double> losses) {
    StageModel best = least(losses);
    List<ComparedStage> all =
        losses.entrySet().stream()
            .map(
                entry ->
                    new ComparedStage(
                        entry.getKey().description, entry.getValue(), entry.getKey().equals(best)))
            .collect(Collectors.toList());
    return losses.size() < 2
        ? best
        : best.chosenFrom(all)
            .because(
                Text.format(
                    "Kept the model that was %s, by %s.", best.description, stages.lossName()));
  }

  /** Eight bits are faster, so they are taken unless the held-out images show a loss. */
  @Override
  StageModel chooseStem(StageModel model) {
    StageModel narrow = model.withNarrowStem();
    Drop drop = stages.drop(model.model, narrow.model);
    return drop.points > drop.error
        ? model.because(
            Text.format(
                "The first convolution stays in float, because 8 bits would lose %.2f points on"
                    + " held-out images.",
                drop.points))
        : narrow;
  }

  private void noteDivergence(String what, int attempt) {
    if (attempt < ATTEMPTS) {
      messages.note(what + ": starting it again with a tenth of the learning rate.");
    } else {
      messages.warn(
          Code.DIVERGED.because(
              "%s at each of %d learning rates, and was given up. Check the model's weights, or"
                  + " lower the learningRate in the %s.",
              what, Phrase.figure("attempts", ATTEMPTS), Setting.RECIPE));
    }
  }
}
