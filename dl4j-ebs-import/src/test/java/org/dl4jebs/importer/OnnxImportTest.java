package org.dl4jebs.importer;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.deeplearning4j.nn.conf.graph.LayerVertex;
import org.deeplearning4j.nn.conf.layers.ActivationLayer;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.util.ModelSerializer;
import org.dl4jebs.nn.ActivationErfGelu;
import org.dl4jebs.nn.ActivationHardGate;
import org.dl4jebs.nn.ActivationHardSwish;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.nd4j.linalg.activations.impl.ActivationReLU;
import org.nd4j.linalg.activations.impl.ActivationSoftmax;
import org.nd4j.linalg.activations.impl.ActivationSwish;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.ops.transforms.Transforms;

/** Files from PyTorch's two exporters, and single operators, give what their frameworks gave. */
class OnnxImportTest {
  @TempDir private static Path folder;

  @BeforeAll
  static void unpack() throws IOException {
    OnnxCases.unpack(folder);
  }

  static Stream<String> models() throws IOException {
    return OnnxCases.having(".input.npy");
  }

  static Stream<String> refused() throws IOException {
    return OnnxCases.having(".refused");
  }

  private static INDArray array(String name) {
    return Nd4j.createFromNpyFile(folder.resolve(name + ".npy").toFile());
  }

  private static ImportedModel open(String name, ImportOptions options) throws IOException {
    return ModelImport.read(
        folder.resolve(name + ".onnx"),
        name.startsWith("unet") ? options.withImageSize(10, 9) : options);
  }

  private static ComputationGraph open(String name) throws IOException {
    return open(name, ImportOptions.defaults()).network();
  }

  private static void assertGives(INDArray output, String name) throws IOException {
    INDArray expected = array(name + ".output0");
    Path own = folder.resolve(name + ".tolerance");
    double tolerance = Files.exists(own) ? Double.parseDouble(Files.readString(own)) : 2e-5;
    if (expected.rank() % 2 == 0) {
      assertThat(output.shape()).isEqualTo(expected.shape());
    }
    assertThat(output.dup('c').reshape(-1).toFloatVector())
        .containsExactly(
            expected.reshape(-1).toFloatVector(),
            within((float) (tolerance * expected.amaxNumber().doubleValue())));
  }

  @ParameterizedTest
  @MethodSource("models")
  void givesItsFrameworksOutputs(String name) throws IOException {
    assertGives(open(name).outputSingle(array(name + ".input")), name);
  }

  @ParameterizedTest
  @MethodSource("refused")
  void isRefusedWithItsReason(String name) throws IOException {
    assertThatThrownBy(() -> open(name))
        .isInstanceOf(ModelImportException.class)
        .hasMessageContaining(name + ".onnx cannot be imported")
        .message()
        .satisfies(
            text ->
                assertThat(text.substring(text.indexOf("imported")))
                    .contains(Files.readString(folder.resolve(name + ".refused")).strip()));
  }

  @ParameterizedTest
  @ValueSource(strings = {"mobilenet_dynamo", "shufflenet_script", "resnext_dynamo"})
  void aClassifierLearnsItsLabelsAndIsSavedAsAnyGraph(String name) throws IOException {
    ComputationGraph imported =
        open(name, ImportOptions.defaults().withLogitOutputs(true)).network();
    ByteArrayOutputStream saved = new ByteArrayOutputStream();
    ModelSerializer.writeModel(imported, saved, false);
    ComputationGraph network =
        ModelSerializer.restoreComputationGraph(new ByteArrayInputStream(saved.toByteArray()));
    INDArray[] images = {array(name + ".input")};
    INDArray logits = network.outputSingle(images);
    assertGives(logits, name);

    INDArray[] labels = {Nd4j.createFromArray(new float[][] {{1, 0, 0}, {0, 0, 1}})};
    network.fit(images, labels);
    double first = network.score();
    double entropy =
        -Transforms.log(new ActivationSoftmax().getActivation(logits, false))
                .mul(labels[0])
                .sumNumber()
                .doubleValue()
            / 2;
    assertThat(first).isCloseTo(entropy, within(1e-4));
    network.fit(images, labels);
    assertThat(network.score()).isLessThan(first);
  }

  @ParameterizedTest
  @ValueSource(strings = {"mobilenet_dynamo", "mobilenet_script", "halves"})
  void eachActivationIsOneLayerHoweverItIsSpelled(String name) throws IOException {
    List<Class<?>> functions =
        open(name).getConfiguration().getVertices().values().stream()
            .filter(LayerVertex.class::isInstance)
            .map(vertex -> ((LayerVertex) vertex).getLayerConf().getLayer())
            .filter(ActivationLayer.class::isInstance)
            .map(layer -> ((ActivationLayer) layer).getActivationFn().getClass())
            .collect(Collectors.toList());
    assertThat(functions)
        .containsExactly(
            ActivationSwish.class,
            ActivationHardSwish.class,
            ActivationHardSwish.class,
            ActivationReLU.class,
            ActivationHardGate.class,
            ActivationErfGelu.class);
  }

  @ParameterizedTest
  @ValueSource(strings = {"resnext_dynamo", "resnext_script"})
  void layersHaveTheNamesOfTheirModules(String name) throws IOException {
    assertThat(open(name).getConfiguration().getVertices())
        .containsKeys("0.0", "2.conv1", "2.conv2", "5");
    assertThat(open("unet_dynamo").getConfiguration().getNetworkOutputs())
        .containsExactly("softmax");
  }

  @ParameterizedTest
  @ValueSource(strings = {"normalizing_dynamo", "normalizing_script"})
  void theScalingAtTheStartComesApartWhenAsked(String name) throws IOException {
    assertThat(open(name, ImportOptions.defaults()).scaling()).isEmpty();
    ImportedModel model = open(name, ImportOptions.defaults().withScalingApart(true));
    PixelScaling scaling = model.scaling().orElseThrow();
    assertThat(scaling.mean())
        .containsExactly(new float[] {123.675f, 116.28f, 103.53f}, within(1e-3f));
    assertThat(scaling.deviation())
        .containsExactly(new float[] {58.395f, 57.12f, 57.375f}, within(1e-3f));
    INDArray means = Nd4j.createFromArray(scaling.mean()).reshape(1, 3, 1, 1);
    INDArray deviations = Nd4j.createFromArray(scaling.deviation()).reshape(1, 3, 1, 1);
    assertGives(
        model.network().outputSingle(array(name + ".input").mul(255).sub(means).div(deviations)),
        name);
  }

  @Test
  void aFreeSizeIsTheUsualOneUnlessGiven() throws IOException {
    ImportedModel model =
        ModelImport.read(folder.resolve("unet_dynamo.onnx"), ImportOptions.defaults());
    assertThat(model.hasFreeSize()).isTrue();
    assertThat(model.inputShape()).containsExactly(3, 224, 224);
    assertThat(open("resnext_dynamo", ImportOptions.defaults()).hasFreeSize()).isFalse();
  }
}
