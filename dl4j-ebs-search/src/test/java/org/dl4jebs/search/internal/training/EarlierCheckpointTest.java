package org.dl4jebs.search.internal.training;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Path;
import java.util.OptionalDouble;
import org.deeplearning4j.nn.conf.ComputationGraphConfiguration;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.layers.ActivationLayer;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.LossLayer;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.dl4jebs.layers.internal.network.Network;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.lossfunctions.LossFunctions;

/** The first release read Keras files without loss layers, and training appended them. */
class EarlierCheckpointTest {
  @TempDir private Path folder;

  /** A dense layer, and then layers of these names, of which the last has the loss. */
  private Checkpoint checkpoint(String... names) {
    ComputationGraphConfiguration.GraphBuilder graph =
        new NeuralNetConfiguration.Builder()
            .seed(1)
            .graphBuilder()
            .addInputs("in")
            .addLayer("dense", new DenseLayer.Builder().nIn(2).nOut(2).build(), "in");
    String last = "dense";
    for (String name : names) {
      boolean isLast = name.equals(names[names.length - 1]);
      graph.addLayer(
          name,
          isLast
              ? new LossLayer.Builder(LossFunctions.LossFunction.MSE).build()
              : new ActivationLayer(Activation.IDENTITY),
          last);
      last = name;
    }
    ComputationGraph network = new ComputationGraph(graph.setOutputs(last).build());
    network.init();
    return new Checkpoint(folder.resolve("run"), Network.of(network), Checkpoint.State.NONE, "");
  }

  @ParameterizedTest
  @CsvSource({"dense/loss, dense/output", "softmax softmax/loss, softmax"})
  void resumesWithTheLossLayerThatTheReaderNowAdds(String earlier, String present)
      throws IOException {
    checkpoint(earlier.split(" ")).save(7, OptionalDouble.empty(), false, false);

    assertThat(checkpoint(present).restore()).isEqualTo(7);
    assertThatThrownBy(() -> checkpoint("other").restore()).hasMessageContaining("another model");
  }
}
