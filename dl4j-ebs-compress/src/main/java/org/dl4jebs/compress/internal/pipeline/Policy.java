package org.dl4jebs.compress.internal.pipeline;

import java.io.IOException;
import java.util.List;
import java.util.Map;
import org.dl4jebs.compress.internal.messages.Messages;
import org.dl4jebs.compress.internal.model.ImageModel;
import org.dl4jebs.layers.BitwidthPlan;
import org.dl4jebs.search.Budget;
import org.dl4jebs.search.Recipe;
import org.dl4jebs.search.SearchResult;
import org.jspecify.annotations.Nullable;

/**
 * Decides what a run tries and what it keeps. This one follows the recipe to the letter, as the
 * paper does: one plan, one attempt, and the last model is the result.
 */
class Policy {
  final Stages stages;
  final Recipe recipe;
  private int stagesBegun;

  /** Its stages are numbered on from those that the run has had already. */
  Policy(Stages stages, Recipe recipe, int stagesBefore) {
    this.stages = stages;
    this.recipe = recipe;
    stagesBegun = stagesBefore;
  }

  /** Only held-out images can tell which of several models is best. */
  static Policy of(Stages stages, Recipe recipe, int stagesBefore, Messages messages) {
    return recipe.holdOut() > 0
        ? new KeepBest(stages, recipe, stagesBefore, messages)
        : new Policy(stages, recipe, stagesBefore);
  }

  final Stage begin(String name) {
    return new Stage(++stagesBegun, name);
  }

  SearchResult search(SearchStart start, Recipe widened, Budget budget) throws IOException {
    return stages.search(begin("search"), start, widened, budget);
  }

  /** Gives a model that is quantized already another plan. */
  ImageModel replan(ImageModel quantized, BitwidthPlan plan) {
    return stages.withBits(quantized, plan);
  }

  /**
   * The models that retraining could start from.
   *
   * @param plans the search's, and then others within the same budget
   * @param previous the model of the next costlier target, if it quantizes the same layers
   */
  List<StageModel> starts(
      ImageModel original,
      Map<BitwidthPlan, StageModel.Origin> plans,
      @Nullable StageModel previous) {
    BitwidthPlan found = plans.keySet().iterator().next();
    return List.of(
        previous == null
            ? converted(StageModel.Origin.CONVERTED, original, found)
            : new StageModel(StageModel.Origin.INHERITED, replan(previous.model, found), found));
  }

  final StageModel converted(StageModel.Origin origin, ImageModel model, BitwidthPlan plan) {
    return new StageModel(origin, stages.convert(model, recipe.conversion().plan(plan)), plan);
  }

  /** Retrains, and returns the model to keep. */
  StageModel retrain(List<StageModel> starts) throws IOException {
    Stage stage = begin("retrain");
    StageModel start = starts.get(0);
    // Retraining does better from the converted model, so tuning is of use only in its place.
    ImageModel tuned =
        recipe.retrain().epochs() == 0 ? stages.tune(stage.tuning(), start.model) : start.model;
    return tuned.equals(start.model)
        ? start.retrained(stages.retrain(stage, start.model))
        : start.tuned(tuned);
  }

  /** For a model whose float first convolution could have 8 bits, if the user left that open. */
  StageModel chooseStem(StageModel model) {
    return model;
  }
}
