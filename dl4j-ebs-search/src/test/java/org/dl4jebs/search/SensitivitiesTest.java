package org.dl4jebs.search;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.util.Random;
import org.deeplearning4j.datasets.iterator.utilty.ListDataSetIterator;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.graph.ElementWiseVertex;
import org.deeplearning4j.nn.conf.graph.ScaleVertex;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.weights.WeightInit;
import org.dl4jebs.layers.Bits;
import org.dl4jebs.layers.BitwidthPlan;
import org.dl4jebs.layers.Conversion;
import org.dl4jebs.layers.Ebs;
import org.dl4jebs.layers.ModelSummary;
import org.junit.jupiter.api.Test;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.dataset.api.iterator.DataSetIterator;
import org.nd4j.linalg.factory.Nd4j;

class SensitivitiesTest {
  private static final DataSet DATA =
      new DataSet(
          Nd4j.createFromArray(new Random(1).doubles(64 * 72, -1, 1).toArray())
              .castTo(DataType.FLOAT)
              .reshape(64, 2, 6, 6),
          Nd4j.zeros(64, 3));

  private static DataSetIterator data() {
    return new ListDataSetIterator<>(DATA.asList(), 32);
  }

  /** Two equal branches, of which one counts for a hundredth as much. */
  private static ComputationGraph lopsided() {
    ComputationGraph net =
        new ComputationGraph(
            new NeuralNetConfiguration.Builder()
                .seed(1)
                .weightInit(WeightInit.RELU)
                .activation(Activation.RELU)
                .graphBuilder()
                .addInputs("in")
                .setInputTypes(InputType.convolutional(6, 6, 2))
                .addLayer("stem", new ConvolutionLayer.Builder(1, 1).nOut(8).build(), "in")
                .addLayer("loud", new ConvolutionLayer.Builder(3, 3).nOut(8).build(), "stem")
                .addLayer("quiet", new ConvolutionLayer.Builder(3, 3).nOut(8).build(), "stem")
                .addVertex("faint", new ScaleVertex(0.01), "quiet")
                .addVertex("sum", new ElementWiseVertex(ElementWiseVertex.Op.Add), "loud", "faint")
                .addLayer(
                    "out",
                    new OutputLayer.Builder().nOut(3).activation(Activation.SOFTMAX).build(),
                    "sum")
                .setOutputs("out")
                .build());
    net.init();
    return net;
  }

  @Test
  void theLayerThatMattersGetsTheBitsWithNoTraining() throws IOException {
    ComputationGraph trained = lopsided();
    INDArray before = trained.params().dup();
    ComputationGraph searching = Ebs.convert(trained, data());
    Sensitivities measured = Sensitivities.measure(trained, searching, data());
    assertThat(trained.params()).isEqualTo(before);
    assertThat(measured.layers()).containsExactlyInAnyOrder("loud", "quiet");
    // The divergence goes with the square of the error.
    assertThat(measured.ofWeights("loud", 4) / measured.ofWeights("quiet", 4)).isBetween(2e3, 5e4);
    assertThat(measured.ofInput("loud", 3) / measured.ofInput("loud", 4)).isBetween(2.5, 6.0);

    Budget budget = Budget.likeUniform(3);
    BitwidthPlan plan = measured.plan(budget);
    assertThat(plan.layers().get("loud").costMflops(1))
        .isGreaterThan(3 * plan.layers().get("quiet").costMflops(1));
    assertThat(budget.allows(ModelSummary.of(trained, DATA.getFeatures()).with(plan))).isTrue();

    BitwidthPlan filled = measured.fill(BitwidthPlan.uniform(searching, Bits.of(2, 2)), budget);
    assertThat(plan.layers().get("quiet").weightBits()).isLessThan(2);
    assertThat(filled.layers().get("quiet").weightBits()).isEqualTo(2);
    assertThat(filled.layers().get("quiet").activationBits()).isGreaterThanOrEqualTo(2);
    assertThat(filled.layers().get("loud").costMflops(1))
        .isGreaterThan(2 * Bits.of(2, 2).costMflops(1));
    assertThat(budget.allows(ModelSummary.of(trained, DATA.getFeatures()).with(filled))).isTrue();

    measured.start(searching, budget);
    assertThat(
            Trainer.builder(Recipe.named("quick"))
                .build()
                .search(searching, Batches.of(data()), Batches.of(data()), budget, trained)
                .plan())
        .isEqualTo(plan);
  }

  @Test
  void aNetworkWithFixedBitsIsRefused() {
    ComputationGraph fixed =
        Ebs.convert(lopsided(), data(), Conversion.defaults().bits(Bits.of(4, 4)));
    assertThatThrownBy(() -> Sensitivities.measure(lopsided(), fixed, data()))
        .hasMessageContaining("no fixed bits");
  }
}
