package org.dl4jebs.search;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import java.util.ArrayList;
import java.util.List;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.optimize.api.BaseTrainingListener;
import org.dl4jebs.layers.Bits;
import org.dl4jebs.layers.BitwidthPlan;
import org.dl4jebs.layers.EBSConv2D;
import org.dl4jebs.layers.Ebs;
import org.dl4jebs.layers.internal.network.Network;
import org.dl4jebs.search.internal.strengths.Knapsack;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.dataset.adapter.MultiDataSetIteratorAdapter;
import org.nd4j.linalg.dataset.api.MultiDataSet;

class EBSSearchListenerTest {
  private static EBSSearchListener listener(Budget budget, Recipe recipe) {
    return EBSSearchListener.builder(Toy.data(2, 3)).budget(budget).recipe(recipe).build();
  }

  /** Notes each event, and what a listener can see of the network at the end of a step. */
  private static final class Witness extends BaseTrainingListener {
    final List<String> events = new ArrayList<>();
    final List<float[]> strengths = new ArrayList<>();
    final List<float[]> others = new ArrayList<>();

    @Override
    public void onBackwardPass(Model net) {
      events.add("backward");
    }

    @Override
    public void iterationDone(Model net, int iteration, int epoch) {
      MultiDataSet batch = Network.of(net).batch();
      events.add(
          iteration
              + " "
              + net.score()
              + " "
              + net.gradient().gradient().norm1Number()
              + " "
              + batch.getFeatures(0).sumNumber()
              + " "
              + batch.getLabels(0));
      strengths.add(Toy.params(net, true));
      others.add(Toy.params(net, false));
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void eachKindOfStepMovesOnlyItsOwnAndOthersHearOnlyOfWeightSteps(boolean graph) {
    Model net = Toy.network(graph);
    Witness before = new Witness();
    Witness after = new Witness();
    net.addListeners(before, listener(Budget.likeUniform(2), Recipe.defaults()), after);
    Toy.fit(net, Toy.data(1, 4));

    assertThat(after.events).hasSize(8).isEqualTo(before.events);
    for (int step = 0; step < 4; step++) {
      assertThat(after.others.get(step)).isEqualTo(before.others.get(step));
      assertThat(after.strengths.get(step)).isNotEqualTo(before.strengths.get(step));
      if (step > 0) {
        assertThat(before.strengths.get(step)).isEqualTo(after.strengths.get(step - 1));
        assertThat(before.others.get(step)).isNotEqualTo(after.others.get(step - 1));
      }
    }
  }

  @ParameterizedTest
  @CsvSource({"det, true", "sto, false"})
  void theExpectedCostComesDownToTheBudgetAndThePlanFitsIt(String mode, boolean graph) {
    Model net = Toy.network(graph);
    EBSSearchListener search =
        listener(
            Budget.likeUniform(2),
            Recipe.defaults().with("search.mode", mode).with("search.epochs", 3));
    net.addListeners(search);
    for (int epoch = 0; epoch < 3; epoch++) {
      Toy.fit(net, Toy.data(1, 30));
    }
    List<SearchSnapshot> history = search.history();
    SearchSnapshot last = history.get(history.size() - 1);
    assertThat(history.get(0).expectedCost()).isGreaterThan(1.3 * last.targetCost());
    assertThat(last.expectedCost()).isCloseTo(last.targetCost(), withinPercentage(10));
    assertThat(last.validationAccuracy().orElseThrow()).isGreaterThan(90);
    assertThat(search.summary().costMflops())
        .isBetween(0.95 * last.targetCost(), last.targetCost() * Knapsack.FULL);
    assertThat(((EBSConv2D) Network.of(net).node("wide").config()).getGumbelTemperature())
        .isEqualTo(mode.equals("sto") ? 0.4 : 0, within(1e-9));

    BitwidthPlan plan = search.plan();
    plan.applyTo(net);
    float[] strengths = Toy.params(net, true);
    Toy.fit(net, Toy.data(1, 2));
    assertThat(Toy.params(net, true)).isEqualTo(strengths);
    assertThat(search.plan()).isEqualTo(plan);
  }

  @Test
  void theStrengthsFollowTheLossWhereTheBudgetIsNoConstraint() {
    Model net = Toy.network(true);
    Toy.fit(net, Toy.data(1, 30));
    Ebs.setLearningRate(net, 0);
    DataSet validation = Toy.data(2, 8).next(64);
    double before = ((ComputationGraph) net).score(validation);
    net.addListeners(
        EBSSearchListener.builder(Toy.data(2, 8)).budget(Budget.likeUniform(8)).build());
    Toy.fit(net, Toy.data(1, 40));
    assertThat(((ComputationGraph) net).score(validation)).isLessThan(before);
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void anImpossibleBudgetIsRefusedBeforeAnyStep(boolean graph) {
    Model net = Toy.network(graph);
    INDArray start = net.params().dup();
    net.addListeners(listener(Budget.mflops(0.001), Recipe.defaults()));
    // 2,664 float multiply-adds, and 10,368, 5,184 and 288 at the fewest and the most bits.
    assertThatThrownBy(
            () -> Network.of(net).fit(new MultiDataSetIteratorAdapter(Toy.data(1, 1)).next()))
        .isInstanceOf(IllegalArgumentException.class)
        .hasMessageContaining("0.001 MFLOPs, where plans range from 0.002943 to 0.009567");
    assertThat(net.params()).isEqualTo(start);
  }

  @ParameterizedTest
  @ValueSource(longs = {1, 2, 3, 4})
  void aSearchOfOneStepStaysNearUniform(long seed) {
    Model net = Toy.network(true);
    EBSSearchListener search =
        EBSSearchListener.builder(Toy.data(seed, 1)).budget(Budget.likeUniform(3)).build();
    net.addListeners(search);
    Toy.fit(net, Toy.data(-seed, 1));
    Bits costliest = search.plan().layers().get("wide");
    assertThat(List.of(costliest.weightBits(), costliest.activationBits()))
        .allMatch(bits -> bits >= 2 && bits <= 4);
    assertThat(search.plan().layers().values())
        .noneMatch(bits -> bits.weightBits() == 1 || bits.activationBits() == 1);
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void aStepOutsideFitMovesOnlyTheStrengthsWhateverTheNetworkDidBefore(boolean graph) {
    Model net = Toy.network(graph);
    EBSSearchListener search = listener(Budget.likeUniform(2), Recipe.defaults());
    DataSet batch = Toy.data(1, 1).next();
    List<Runnable> earlier =
        List.of(
            () -> {},
            () -> Network.of(net).output(batch.getFeatures()),
            () -> search.onEpochEnd(net),
            () -> Toy.fit(net, Toy.data(1, 1)));
    for (Runnable use : earlier) {
      use.run();
      float[] strengths = Toy.params(net, true);
      float[] others = Toy.params(net, false);
      INDArray momentum = Network.of(net).updaterState().dup();
      search.step(net);
      assertThat(Network.of(net).updaterState()).isEqualTo(momentum);
      assertThat(Toy.params(net, true)).isNotEqualTo(strengths);
      assertThat(Toy.params(net, false)).isEqualTo(others);
    }
  }

  @Test
  void misuseIsExplained() {
    EBSSearchListener search = listener(Budget.likeUniform(3), Recipe.defaults());
    assertThatThrownBy(search::plan).hasMessageContaining("has not started");
    assertThatThrownBy(() -> EBSSearchListener.builder(Toy.data(1, 1)).build())
        .hasMessageContaining("needs a budget");
    Model fixed = Toy.network(true);
    BitwidthPlan.uniform(fixed, Bits.of(2, 2)).applyTo(fixed);
    assertThatThrownBy(() -> search.prepare(fixed))
        .hasMessageContaining("no layer whose bitwidths are open");
    ComputationGraph net = (ComputationGraph) Toy.network(true);
    net.addListeners(search);
    search.prepare(net);
    assertThatThrownBy(() -> net.clone().fit(Toy.data(1, 1)))
        .hasMessageContaining("another network");
  }
}
