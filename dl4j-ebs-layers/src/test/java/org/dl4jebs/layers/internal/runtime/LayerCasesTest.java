package org.dl4jebs.layers.internal.runtime;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.dl4jebs.layers.EBSActivation;
import org.dl4jebs.layers.EBSConv2D;
import org.dl4jebs.layers.Fixtures;
import org.dl4jebs.layers.QuantizedLayer;
import org.dl4jebs.layers.TrainingPath;
import org.dl4jebs.layers.WeightQuantizer;
import org.dl4jebs.layers.internal.arrays.Tensors;
import org.dl4jebs.layers.internal.network.NeededGradients;
import org.dl4jebs.layers.internal.quantizer.Noise;
import org.dl4jebs.layers.internal.quantizer.Params;
import org.junit.jupiter.api.Named;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.shade.jackson.databind.JsonNode;
import org.nd4j.shade.jackson.databind.ObjectMapper;
import org.nd4j.shade.jackson.databind.node.ObjectNode;

/** Both paths against PyTorch's autograd in float64. */
@Tag("any-backend")
class LayerCasesTest {
  private static final double TOLERANCE = 1e-4;
  private static final LayerWorkspaceMgr MEMORY = LayerWorkspaceMgr.noWorkspaces();

  static Stream<Arguments> cases() throws IOException {
    List<Arguments> cases = new ArrayList<>();
    for (JsonNode each :
        new ObjectMapper().readTree(LayerCasesTest.class.getResource("/ebs-layer-cases.json"))) {
      for (TrainingPath path : TrainingPath.values()) {
        cases.add(Arguments.of(Named.of(each.get("name").asText(), each), path));
      }
    }
    return cases.stream();
  }

  @ParameterizedTest
  @MethodSource("cases")
  void convolutionMatches(JsonNode expected, TrainingPath path) {
    QuantizedRuntime layer =
        convolution(expected, path, ints(expected, "kernel"), tensor(expected, "W"));
    for (NeededGradients needed : List.of(NeededGradients.WEIGHTS, NeededGradients.STRENGTHS)) {
      layer.need(needed);
      layer.setInput(tensor(expected, "x"), MEMORY);
      check("y", layer.activate(noise(expected), true, MEMORY), expected);
      check("dx", layer.backpropGradient(tensor(expected, "dy"), MEMORY).getSecond(), expected);
      Map.of(
              "dW",
              Params.WEIGHTS,
              "dalpha",
              Params.CLIP,
              "dr",
              Params.WEIGHT_STRENGTHS,
              "ds",
              Params.ACTIVATION_STRENGTHS)
          .forEach(
              (key, param) -> {
                if (Params.isStrengths(param) != needed.weights()) {
                  check(key, layer.gradientOf(param), expected);
                } else {
                  assertThat(Tensors.toFloats(layer.gradientOf(param)))
                      .as("unwanted " + key)
                      .containsOnly(0f);
                }
              });
    }
    layer.setInput(tensor(expected, "x"), MEMORY);
    check("y", layer.activate(noise(expected), false, MEMORY), expected);
  }

  @ParameterizedTest
  @MethodSource("cases")
  void quantizedInputMatches(JsonNode expected, TrainingPath path) {
    QuantizedRuntime layer =
        instantiate(
            new EBSActivation.Builder()
                .candidateBits(ints(expected, "activationBits"))
                .trainingPath(path)
                .build());
    layer.setParam(Params.CLIP, tensor(expected, "alpha"));
    layer.setParam(Params.ACTIVATION_STRENGTHS, tensor(expected, "s"));
    layer.setInput(tensor(expected, "x"), MEMORY);
    check("quantizedX", layer.activate(noise(expected), true, MEMORY), expected);
  }

  /** An input that is the clip at one place and zero elsewhere picks one weight of each filter. */
  @ParameterizedTest
  @MethodSource("cases")
  void quantizedWeightsMatch(JsonNode expected, TrainingPath path) {
    INDArray weights = tensor(expected, "W");
    ObjectNode plain = expected.deepCopy();
    plain.putArray("stride").add(1);
    plain.putArray("dilation").add(1);
    plain.putArray("padding").add(0);
    QuantizedRuntime layer = convolution(plain, path, ints(expected, "kernel"), weights);
    layer.setParam(Params.CLIP, Nd4j.ones(1));
    long taps = weights.length() / weights.size(0);
    layer.setInput(
        Nd4j.eye(taps)
            .castTo(DataType.FLOAT)
            .reshape(taps, weights.size(1), weights.size(2), weights.size(3)),
        MEMORY);
    check(
        "quantizedW",
        layer.activate(noise(expected), true, MEMORY).reshape(taps, weights.size(0)).transpose(),
        expected);
  }

  private static QuantizedRuntime convolution(
      JsonNode spec, TrainingPath path, int[] kernel, INDArray weights) {
    EBSConv2D.Builder builder =
        new EBSConv2D.Builder(kernel, ints(spec, "stride"), ints(spec, "padding"))
            .dilation(ints(spec, "dilation"))
            .nOut(weights.size(0))
            .nIn(weights.size(1))
            .hasBias(false)
            .activation(Activation.IDENTITY)
            .weightQuantizer(WeightQuantizer.TANH)
            .weightCandidateBits(ints(spec, "weightBits"))
            .activationCandidateBits(ints(spec, "activationBits"))
            .trainingPath(path);
    if (spec.get("name").asText().startsWith("fixed")) {
      builder.bits(ints(spec, "weightBits")[0], ints(spec, "activationBits")[0]);
    }
    QuantizedRuntime layer = instantiate(builder.build());
    layer.setParam(Params.WEIGHTS, weights);
    layer.setParam(Params.CLIP, tensor(spec, "alpha"));
    layer.setParam(Params.WEIGHT_STRENGTHS, tensor(spec, "r"));
    layer.setParam(Params.ACTIVATION_STRENGTHS, tensor(spec, "s"));
    return layer;
  }

  private static QuantizedRuntime instantiate(QuantizedLayer config) {
    long count = config.initializer().numParams(config);
    QuantizedRuntime layer =
        (QuantizedRuntime)
            config.instantiate(
                new NeuralNetConfiguration.Builder().layer(config).build(),
                null,
                0,
                Nd4j.zeros(count),
                true,
                DataType.FLOAT);
    layer.setBackpropGradientsViewArray(Nd4j.zeros(count));
    assumeTrue(
        layer.isFused() || config.getTrainingPath() == TrainingPath.SAMEDIFF,
        "a GPU has no fused path");
    return layer;
  }

  private static Noise noise(JsonNode spec) {
    if (!spec.has("tau")) {
      return Noise.NONE;
    }
    return new Noise() {
      @Override
      public double sharpness() {
        return 1 / spec.get("tau").asDouble();
      }

      @Override
      public double[] sample(String strengths, int count) {
        return tensor(spec, strengths.equals(Params.WEIGHT_STRENGTHS) ? "gumbelR" : "gumbelS")
            .toDoubleVector();
      }
    };
  }

  private static void check(String key, INDArray actual, JsonNode expected) {
    Fixtures.assertClose(key, actual, tensor(expected, key), TOLERANCE);
  }

  private static int[] ints(JsonNode spec, String key) {
    return new ObjectMapper().convertValue(spec.get(key), int[].class);
  }

  private static INDArray tensor(JsonNode spec, String key) {
    INDArray values =
        Nd4j.createFromArray(
            new ObjectMapper().convertValue(spec.get(key).get("data"), float[].class));
    int[] shape = ints(spec.get(key), "shape");
    return shape.length == 0 ? values : values.reshape(shape);
  }
}
