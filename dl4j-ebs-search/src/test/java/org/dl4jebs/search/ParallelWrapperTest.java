package org.dl4jebs.search;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import java.util.List;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.parallelism.ParallelWrapper;
import org.dl4jebs.layers.EBSConv2D;
import org.dl4jebs.layers.internal.network.Network;
import org.dl4jebs.search.internal.strengths.Knapsack;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.nd4j.evaluation.classification.Evaluation;
import org.nd4j.linalg.dataset.DataSet;

@Timeout(300)
class ParallelWrapperTest {
  private static final int BATCHES = 30;

  @ParameterizedTest
  @CsvSource({"true, det, 1", "false, sto, 3"})
  void workersShareOneSearchAndThenRetrain(boolean graph, String mode, int averagingFrequency) {
    Model net = Toy.network(graph);
    EBSSearchListener search =
        EBSSearchListener.builder(Toy.data(2, 3))
            .budget(Budget.likeUniform(2))
            .recipe(Recipe.defaults().with("search.mode", mode).with("search.epochs", 3))
            .build();
    ParallelWrapper wrapper =
        new ParallelWrapper.Builder<>(net)
            .workers(2)
            .averagingFrequency(averagingFrequency)
            .build();
    wrapper.setListeners(search);
    for (int epoch = 0; epoch < 3; epoch++) {
      wrapper.fit(Toy.data(1, BATCHES));
      search.onEpochEnd(net);
      if (graph) {
        ((ComputationGraph) net).incrementEpochCount();
      } else {
        ((MultiLayerNetwork) net).incrementEpochCount();
      }
    }

    List<SearchSnapshot> history = search.history();
    SearchSnapshot last = history.get(history.size() - 1);
    assertThat(last.step()).isEqualTo(3 * BATCHES);
    assertThat(history.get(0).expectedCost()).isGreaterThan(1.3 * last.targetCost());
    assertThat(last.expectedCost()).isCloseTo(last.targetCost(), withinPercentage(15));
    assertThat(last.validationAccuracy().orElseThrow()).isGreaterThan(85);
    assertThat(search.summary().costMflops())
        .isBetween(0.95 * last.targetCost(), last.targetCost() * Knapsack.FULL);
    assertThat(((EBSConv2D) Network.of(net).node("wide").config()).getGumbelTemperature())
        .isEqualTo(mode.equals("sto") ? 0.4 : 0, within(1e-9));

    search.plan().applyTo(net);
    float[] searched = Toy.params(net, false);
    wrapper.fit(Toy.data(1, BATCHES));
    assertThat(search.history()).hasSameSizeAs(history);
    assertThat(Toy.params(net, false)).isNotEqualTo(searched);
    DataSet unseen = Toy.data(3, 16).next(128);
    Evaluation evaluation = new Evaluation();
    evaluation.eval(unseen.getLabels(), Network.of(net).output(unseen.getFeatures())[0]);
    assertThat(evaluation.accuracy()).isGreaterThan(0.85);
  }
}
