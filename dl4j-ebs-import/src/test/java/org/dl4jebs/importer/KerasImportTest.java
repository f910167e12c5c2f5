package org.dl4jebs.importer;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Map;
import java.util.stream.Stream;
import org.deeplearning4j.nn.conf.layers.LossLayer;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.factory.ops.NDBase;

/** Files of every version of Keras give what Keras gave. */
class KerasImportTest {
  @TempDir private Path folder;

  static Stream<String> models() {
    return KerasCases.models().filter(name -> KerasCases.beside(name, "refused") == null);
  }

  private ImportedModel open(String name, ImportOptions options) throws IOException {
    return ModelImport.read(Files.write(folder.resolve(name), KerasCases.FILES.get(name)), options);
  }

  private ImportedModel open(String name) throws IOException {
    return open(
        name,
        name.contains("unet")
            ? ImportOptions.defaults().withImageSize(12, 12)
            : ImportOptions.defaults());
  }

  private static float[] floats(INDArray array) {
    return array.dup('c').reshape(-1).toFloatVector();
  }

  /**
   * Rows and tensors of two axes go in as Keras took them, although the networks call them images.
   */
  private static void assertGivesKerasOutputs(
      ComputationGraph network, String name, INDArray input) {
    INDArray[] outputs = network.output(input);
    assertThat(KerasCases.beside(name, "output" + outputs.length + ".npy")).isNull();
    for (int i = 0; i < outputs.length; i++) {
      INDArray expected = KerasCases.array(name, "output" + i);
      double tolerance = name.contains("half_precision") ? 5e-3 : 2e-5;
      if (expected.rank() != 3) {
        assertThat(outputs[i].shape()).isEqualTo(expected.shape());
      }
      assertThat(floats(outputs[i]))
          .containsExactly(
              floats(expected), within((float) (tolerance * expected.amaxNumber().doubleValue())));
    }
  }

  @ParameterizedTest
  @MethodSource("models")
  void givesKerasOutputs(String name) throws IOException {
    assertGivesKerasOutputs(open(name).network(), name, KerasCases.array(name, "input"));
  }

  @Test
  void anUnpackedArchiveOpensToo() throws IOException {
    String name = "keras3_tiny_teachable_keras.keras";
    for (Map.Entry<String, byte[]> part : KerasCases.parts(name).entrySet()) {
      Files.write(folder.resolve(part.getKey()), part.getValue());
    }

    assertGivesKerasOutputs(ModelImport.network(folder), name, KerasCases.array(name, "input"));
  }

  @ParameterizedTest
  @CsvSource({
    "keras3_tiny_channels_first_keras.keras, false, false, '[3, 8, 6]'",
    "keras1_theano.h5, false, false, '[3, 8, 6]'",
    "keras3_tiny_flat_keras.keras, true, false, '[6, 8, 1]'",
    "keras2_tiny_perceptron_keras.keras, true, false, '[6, 7, 1]'",
    "keras3_tiny_resizing_keras.keras, true, false, '[12, 12, 3]'",
    "keras3_tiny_unet_keras.keras, true, true, '[224, 224, 3]'",
  })
  void tellsWhatImageItTakes(String name, boolean channelsLast, boolean isFree, String shape)
      throws IOException {
    ImportedModel model = open(name, ImportOptions.defaults());

    assertThat(model.channelsLast()).isEqualTo(channelsLast);
    assertThat(model.hasFreeSize()).isEqualTo(isFree);
    assertThat(Arrays.toString(model.inputShape())).isEqualTo(shape);
  }

  @Test
  void aFlattenedImagesScalingComesApartToo() throws IOException {
    ImportedModel model =
        open("keras2_tiny_perceptron_keras.keras", ImportOptions.defaults().withScalingApart(true));

    assertThat(model.scaling().orElseThrow().deviation()).containsExactly(255);
  }

  @Test
  void layersKeepTheirNames() throws IOException {
    ComputationGraph network = open("keras1_tf.h5").network();

    assertThat(network.getConfiguration().getNetworkInputs()).containsExactly("image");
    assertThat(network.getConfiguration().getVertices())
        .containsKeys("first", "norm", "second", "both", "pool", "flat", "scores");
  }

  @ParameterizedTest
  @ValueSource(strings = {"keras3_tiny_transfer_keras.keras", "keras2_tiny_transfer_h5.h5"})
  void caffesPreparationComesApartFromTheNetwork(String name) throws IOException {
    ImportedModel model = open(name, ImportOptions.defaults().withScalingApart(true));
    PixelScaling scaling = model.scaling().orElseThrow();
    INDArray reversed = new NDBase().reverse(KerasCases.array(name, "input"), 3);

    assertThat(scaling.reversesChannels()).isTrue();
    // The model's own Normalization layer adds a little to ImageNet's means.
    assertThat(scaling.mean()).containsExactly(new float[] {103.9f, 116.8f, 123.7f}, within(0.3f));
    assertGivesKerasOutputs(
        model.network(),
        name,
        reversed
            .sub(Nd4j.createFromArray(scaling.mean()))
            .div(Nd4j.createFromArray(scaling.deviation())));
  }

  @ParameterizedTest
  @CsvSource({
    "keras3_tiny_transfer_keras.keras, LossSoftmaxLogits",
    "keras2_tiny_transfer_h5.h5, LossSoftmaxLogits",
    "keras3_tiny_shared_keras.keras, LossMCXENT LossSigmoidLogits",
    "keras2_tiny_shared_h5.h5, LossMCXENT LossSigmoidLogits",
    "keras3_tiny_flat_keras.keras, LossMSE",
  })
  void theLossTellsWhichOutputsAreLogits(String name, String losses) throws IOException {
    ComputationGraph network = open(name).network();

    assertThat(network.getConfiguration().getNetworkOutputs())
        .map(output -> (LossLayer) network.getLayer(output).conf().getLayer())
        .map(layer -> layer.getLossFn().getClass().getSimpleName())
        .containsExactly(losses.split(" "));
  }
}
