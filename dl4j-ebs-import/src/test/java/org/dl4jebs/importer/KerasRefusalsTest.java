package org.dl4jebs.importer;

import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Map;
import java.util.stream.Stream;
import org.dl4jebs.importer.internal.operations.Refusal;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.nd4j.shade.jackson.databind.JsonNode;
import org.nd4j.shade.jackson.databind.node.ArrayNode;
import org.nd4j.shade.jackson.databind.node.ObjectNode;

/** What is not understood is refused, with the layer and the setting. */
class KerasRefusalsTest {
  private static final String STACK = "keras3_tiny_channels_first_keras.keras";
  private static final String GRAPH = "keras3_tiny_unet_keras.keras";

  @TempDir private Path folder;

  static Stream<String> refused() {
    return KerasCases.models().filter(name -> KerasCases.beside(name, "refused") != null);
  }

  private void assertRefused(byte[] content, String... words) throws IOException {
    Path file = Files.write(folder.resolve("model.keras"), content);
    assertThatThrownBy(() -> ModelImport.network(file))
        .isInstanceOf(ModelImportException.class)
        .hasCauseInstanceOf(Refusal.class)
        .hasMessageContainingAll(words);
  }

  private static ArrayNode layers(JsonNode model) {
    return (ArrayNode) model.path("config").path("layers");
  }

  private static ObjectNode layer(JsonNode model, String name) {
    for (JsonNode layer : layers(model)) {
      if (layer.path("config").path("name").asText().equals(name)) {
        return (ObjectNode) layer;
      }
    }
    throw new AssertionError(name);
  }

  @ParameterizedTest
  @MethodSource("refused")
  void aFileIsRefusedWithItsReason(String name) throws IOException {
    assertRefused(
        KerasCases.FILES.get(name),
        new String(KerasCases.beside(name, "refused"), StandardCharsets.UTF_8).strip());
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "conv2d | /config | mirror | true | its setting mirror is true",
        "conv2d | /config | padding | \"causal\" | its setting padding is \"causal\"",
        "conv2d | /config | activation | \"exponential\" | its setting activation",
        "conv2d | /config | use_bias | false | it has 2 arrays of weights, but needs 1",
        "conv2d | /config | filters | 5 | its kernel has the sizes [3, 3, 3, 4], but needs [3, 3, 3, 5]",
        "conv2d | /config | strides | [1, 0] | its stride is 0",
        "conv2d | /config | dtype | \"int8_from_float32\" | quantized already",
        "conv2d | '' | module | \"my_layers\" | this kind of layer is not supported",
        "batch_normalization | /config | renorm | true | its setting renorm",
        "batch_normalization | /config | axis | [1, 2] | its setting axis",
        "batch_normalization | /config | axis | 0 | it works on axis 0",
        "max_pooling2d | /config | pool_size | [9, 9] | its window is larger than its input",
        "re_lu | '' | class_name | \"LSTM\" | sequences",
        "re_lu | '' | class_name | \"Lambda\" | Python code, which is never run",
        "input_layer | /config | batch_shape | [null, 3, 100000, 100000] | its height is 100000",
        "input_layer | /config | batch_shape | [null, 3, 8, 6, 2] | 2D images",
      })
  void aSettingIsRefusedAtItsLayer(
      String name, String place, String key, String value, String words) throws IOException {
    JsonNode parsed = KerasCases.JSON.readTree(value);

    assertRefused(
        KerasCases.edited(
            STACK, model -> ((ObjectNode) layer(model, name).at(place)).set(key, parsed)),
        "at layer '" + name + "'",
        words);
  }

  @Test
  void weightsThatNoLayerTakesAreRefused() throws IOException {
    assertRefused(
        KerasCases.edited(STACK, model -> layers(model).remove(layers(model).size() - 1)),
        "weights under 'dense'");
  }

  @Test
  void aLayerThatTrainsInPredictionsIsRefused() throws IOException {
    assertRefused(
        KerasCases.edited(
            GRAPH,
            model ->
                ((ObjectNode) layer(model, "batch_normalization").at("/inbound_nodes/0/kwargs"))
                    .put("training", true)),
        "'batch_normalization'",
        "training is true");
  }

  @Test
  void aCycleIsRefused() throws IOException {
    String history = "/inbound_nodes/0/args/0/config/keras_history";
    assertRefused(
        KerasCases.edited(
            GRAPH, model -> ((ArrayNode) layer(model, "conv2d").at(history)).set(0, "re_lu")),
        "'conv2d'",
        "not connected");
  }

  @Test
  void aProgramsOwnModelGetsAdvice() throws IOException {
    assertRefused(
        KerasCases.edited(STACK, model -> model.put("class_name", "MyModel")),
        "MyModel",
        "format='onnx'");
  }

  @Test
  void deepNestingIsRefused() throws IOException {
    Map<String, byte[]> parts = KerasCases.parts(STACK);
    String model = "{\"class_name\": \"Sequential\", \"config\": {\"layers\": [";
    parts.put(
        "config.json", (model.repeat(20) + "]}}".repeat(20)).getBytes(StandardCharsets.UTF_8));
    assertRefused(KerasCases.zip(parts), "nested more than 16 deep");

    parts.put("config.json", "[".repeat(100_000).getBytes(StandardCharsets.UTF_8));
    assertRefused(KerasCases.zip(parts), "nested too deeply");
  }

  @ParameterizedTest
  @CsvSource({"config.json, longer than 16 MB", "model.weights.h5, times the file's size"})
  void anArchiveThatSwellsIsRefused(String part, String words) throws IOException {
    Map<String, byte[]> parts = KerasCases.parts(STACK);
    parts.put(part, new byte[20 << 20]);

    assertRefused(KerasCases.zip(parts), words);
  }

  @ParameterizedTest
  @CsvSource({STACK + ", damaged archive", "keras1_tf.h5, cut short"})
  void halfAFileIsRefused(String name, String words) throws IOException {
    byte[] whole = KerasCases.FILES.get(name);

    assertRefused(Arrays.copyOf(whole, whole.length / 2), words, "Get it again");
  }
}
