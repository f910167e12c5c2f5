package org.dl4jebs.compress.internal.pipeline;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.dl4jebs.compress.Diagnostic;
import org.dl4jebs.compress.internal.measures.Drop;
import org.dl4jebs.compress.internal.messages.Messages;
import org.dl4jebs.compress.internal.model.ImageModel;
import org.dl4jebs.layers.Bits;
import org.dl4jebs.layers.BitwidthPlan;
import org.dl4jebs.layers.Conversion;
import org.dl4jebs.search.Budget;
import org.dl4jebs.search.Recipe;
import org.dl4jebs.search.SearchMode;
import org.dl4jebs.search.SearchResult;
import org.junit.jupiter.api.Test;

/** What is tried and what is kept, on stages that train nothing. A model is its history. */
class PolicyTest {
  private static final BitwidthPlan FOUND = plan(2);
  private static final Recipe PAPER = Recipe.defaults().with("retrain.holdOut", 0);

  private final Map<String, Double> losses = new HashMap<>();
  private final Set<String> diverging = new HashSet<>();
  private final List<String> trained = new ArrayList<>();
  private final Messages messages = Messages.silent();
  private boolean ample = true;
  private Drop stemDrop = new Drop("top-1", 90, 1, 2);

  private static BitwidthPlan plan(int bits) {
    return BitwidthPlan.of(Map.of("conv", Bits.of(bits, bits)));
  }

  private static ImageModel model(String history) {
    return new ImageModel(null, null, List.of(history));
  }

  private static String history(ImageModel model) {
    return model.classNames().get(0);
  }

  private Policy policy(Recipe recipe) {
    return Policy.of(new Scripted(), recipe, 0, messages);
  }

  private StageModel keep(Recipe recipe, StageModel previous) throws IOException {
    Map<BitwidthPlan, StageModel.Origin> plans = new LinkedHashMap<>();
    plans.put(FOUND, StageModel.Origin.CONVERTED);
    plans.put(plan(3), StageModel.Origin.UNIFORM);
    Policy policy = policy(recipe);
    return policy.retrain(policy.starts(model("float"), plans, previous));
  }

  @Test
  void retrainingStartsFromWhatABriefTrialFavoursAndTheBestIsKept() throws IOException {
    losses.putAll(
        Map.of(
            "float 1",
            0.1,
            "float 2",
            0.3,
            "float 1 1-trial-1",
            0.09,
            "float 2 1-trial-2",
            0.05,
            "float 2 1-retrain",
            0.04));
    StageModel kept = keep(Recipe.defaults(), null);
    assertThat(history(kept.model)).isEqualTo("float 2 1-retrain");
    assertThat(kept.plan).isEqualTo(plan(3));
    assertThat(kept.reasons).startsWith("Kept the model that was retrained at uniform");
  }

  @Test
  void onFewImagesRetrainingRunsOnlyIfATrialGetsSomeWayTowardsTheTunedModel() throws IOException {
    ample = false;
    losses.putAll(Map.of("float 2", 0.5, "float 2 1-tune", 0.2, "float 2 1-retrain", 0.1));
    losses.put("float 2 1-trial-1", 0.45);
    StageModel kept = keep(Recipe.defaults(), null);
    assertThat(kept.origin.key()).isEqualTo("tuned");
    assertThat(kept.reasons).startsWith("Kept the model that was tuned at uniform");
    assertThat(trained).containsExactly("1-tune", "1-trial-1");

    keep(Recipe.defaults().with("retrain.epochs", 10), null);
    assertThat(trained).endsWith("1-retrain");
    losses.put("float 2 1-trial-1", 0.35);
    assertThat(history(keep(Recipe.defaults(), null).model)).isEqualTo("float 2 1-retrain");
  }

  @Test
  void tuningThatEndsWorseIsNotKeptAndAModelWithNothingToWinIsLeftAlone() throws IOException {
    losses.putAll(Map.of("float 1", 0.1, "float 1 1-tune", 0.11));
    assertThat(history(keep(Recipe.defaults(), null).model)).isEqualTo("float 1");
    trained.clear();
    losses.put("float 1", 0.001);
    keep(Recipe.defaults(), null);
    assertThat(trained).isEmpty();
  }

  @Test
  void retrainingThatEndsWorseIsNotKept() throws IOException {
    losses.putAll(Map.of("float 1", 0.1, "float 1 1-retrain", 0.11));
    assertThat(history(keep(Recipe.defaults(), null).model)).isEqualTo("float 1");
  }

  @Test
  void aStageThatDivergesOrRuinsTheModelIsTriedAgainAndAtLastGivenUp() throws IOException {
    losses.putAll(Map.of("float 1", 0.1, "float 1 1-retrain-2", 5.0, "float 1 1-retrain-3", 0.01));
    diverging.add("1-retrain");
    assertThat(history(keep(Recipe.defaults(), null).model)).isEqualTo("float 1 1-retrain-3");
    assertThat(messages.warningsAnd(List.of())).isEmpty();

    diverging.addAll(List.of("1-search", "1-search-2", "1-search-3", "1-search-4"));
    policy(Recipe.defaults()).search(null, Recipe.defaults(), null);
    assertThat(trained).endsWith("1-search-4", "1-search-5", "no epochs");
    assertThat(messages.warningsAnd(List.of())).map(Diagnostic::code).containsExactly("diverged");
  }

  @Test
  void withNothingHeldOutTheRecipeIsFollowedToTheLetter() throws IOException {
    assertThat(history(keep(PAPER, null).model)).isEqualTo("float 1 1-retrain");
    StageModel previous = new StageModel(StageModel.Origin.RETRAINED, model("before"), plan(4));
    assertThat(history(keep(PAPER, previous).model)).isEqualTo("before rebitted 1-retrain");
    assertThat(trained).containsOnly("1-retrain");
    diverging.add("1-retrain");
    assertThatThrownBy(() -> keep(PAPER, null)).isInstanceOf(ArithmeticException.class);
  }

  @Test
  void aRandomPlanIsNotSwappedForABetterOne() throws IOException {
    losses.put("float 2", 0.0);
    assertThat(keep(Recipe.defaults().with("search.mode", SearchMode.RANDOM), null).plan)
        .isEqualTo(FOUND);
  }

  @Test
  void theStemIsNarrowedUnlessThatLosesMoreThanChanceExplains() {
    StageModel kept = new StageModel(StageModel.Origin.CONVERTED, model("any"), FOUND);
    assertThat(policy(Recipe.defaults()).chooseStem(kept).model.stemBits()).isEqualTo(8);
    assertThat(policy(PAPER).chooseStem(kept).model.stemBits()).isEqualTo(32);
    stemDrop = new Drop("top-1", 90, 3, 2);
    assertThat(policy(Recipe.defaults()).chooseStem(kept).model.stemBits()).isEqualTo(32);
  }

  private final class Scripted implements Stages {
    private int conversions;

    @Override
    public ImageModel convert(ImageModel model, Conversion conversion) {
      return model(history(model) + " " + ++conversions);
    }

    @Override
    public ImageModel withBits(ImageModel quantized, BitwidthPlan plan) {
      return model(history(quantized) + " rebitted");
    }

    @Override
    public SearchResult search(Stage stage, SearchStart start, Recipe recipe, Budget budget) {
      retrain(stage, model(""));
      trained.add(recipe.search().epochs() == 0 ? "no epochs" : "epochs");
      return null;
    }

    @Override
    public ImageModel retrain(Stage stage, ImageModel model) {
      trained.add(stage.toString());
      if (diverging.contains(stage.toString())) {
        throw new ArithmeticException();
      }
      return model(history(model) + " " + stage);
    }

    @Override
    public ImageModel tune(Stage stage, ImageModel model) {
      return losses.containsKey(history(model) + " " + stage) ? retrain(stage, model) : model;
    }

    @Override
    public boolean retrainsLong() {
      return ample;
    }

    @Override
    public ImageModel retrainBriefly(Stage stage, ImageModel model) {
      return retrain(stage, model);
    }

    @Override
    public double loss(ImageModel model) {
      return losses.getOrDefault(history(model), 1.0);
    }

    @Override
    public String lossName() {
      return "the script";
    }

    @Override
    public Drop drop(ImageModel first, ImageModel second) {
      return stemDrop;
    }
  }
}
