package org.dl4jebs.layers;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import java.io.File;
import java.io.IOException;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import org.deeplearning4j.datasets.iterator.utilty.ListDataSetIterator;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.graph.MergeVertex;
import org.deeplearning4j.nn.conf.layers.Convolution2D;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.DepthwiseConvolution2D;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.nn.transferlearning.TransferLearning;
import org.dl4jebs.layers.internal.network.Network;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.dataset.adapter.SingletonMultiDataSetIterator;

class ConversionTest {
  private static final Conversion EIGHT_BITS = Conversion.defaults().bits(Bits.of(8, 8));
  private static final DataSet DATA = Fixtures.batch(1, 48);

  private static Map<String, EBSConv2D> quantized(Model net) {
    Map<String, EBSConv2D> layers = new LinkedHashMap<>();
    Network.of(net)
        .nodesOf(EBSConv2D.class)
        .forEach(node -> layers.put(node.name(), (EBSConv2D) node.config()));
    return layers;
  }

  private static void assertFollows(Model converted, Model original, INDArray... features) {
    Fixtures.assertClose(
        "output",
        Network.of(converted).output(features)[0],
        Network.of(original).output(features)[0],
        0.03);
  }

  @ParameterizedTest
  @CsvSource({
    "NCHW, PER_CHANNEL, FLOAT",
    "NHWC, TANH, FLOAT",
    "NCHW, TANH, DOUBLE",
    "NCHW, PER_CHANNEL, HALF"
  })
  void keepsNamesWeightsAndOutputs(CNN2DFormat format, WeightQuantizer quantizer, DataType type) {
    ComputationGraph single = Fixtures.resNet(format, true);
    single.paramTable().forEach((key, values) -> values.muli(key.endsWith("_W") ? 0.4 : 1));
    ComputationGraph original = single.convertDataType(type);
    String config = original.getConfiguration().toJson();
    DataSet data = Fixtures.batch(1, 48, format);
    ComputationGraph converted =
        Ebs.convert(original, Fixtures.iterate(data), EIGHT_BITS.weightQuantizer(quantizer));

    assertThat(quantized(converted).keySet())
        .containsExactlyInAnyOrder("a1", "a2", "b1", "b2", "skip");
    assertThat(quantized(converted).values()).noneMatch(EBSConv2D::isSignedInput);
    assertThat(converted.getParam("b1_W"))
        .isEqualTo(original.getParam("b1_W").castTo(DataType.FLOAT));
    assertFollows(converted, single, Fixtures.batch(2, 8, format).getFeatures());
    converted.fit(data);
    converted.setLearningRate(0.5);
    assertThat(original.getConfiguration().toJson()).isEqualTo(config);
    assertThat(original.params()).isEqualTo(single.params().castTo(type));
  }

  @Test
  void batchNormsGiveTheFloatNetworksMeanAndVarianceAgain() {
    ComputationGraph original = Fixtures.resNet();
    ComputationGraph converted =
        Ebs.convert(
            original,
            Fixtures.iterate(DATA),
            Conversion.defaults().bits(Bits.of(1, 2)).refit(false));
    INDArray expected = original.feedForward(DATA.getFeatures(), false).get("skip_bn");
    INDArray actual = converted.feedForward(DATA.getFeatures(), false).get("skip_bn");
    Fixtures.assertClose("mean", actual.mean(0, 2, 3), expected.mean(0, 2, 3), 1e-3);
    Fixtures.assertClose("variance", actual.var(0, 2, 3), expected.var(0, 2, 3), 1e-3);
    assertThat(converted.getParam("skip_bn_mean")).isNotEqualTo(original.getParam("skip_bn_mean"));
  }

  @Test
  void rulesChooseLayersAndBits() {
    Conversion conversion =
        Conversion.defaults()
            .candidateBits(2, 4)
            .quantize("STEM")
            .keepFloat("a*")
            .pin("a2", Bits.of(8, 3))
            .candidateBits("b?", new int[] {1}, new int[] {6, 7});
    Map<String, EBSConv2D> layers =
        quantized(Ebs.convert(Fixtures.resNet(), Fixtures.iterate(DATA), conversion));
    assertThat(layers.keySet()).containsExactlyInAnyOrder("stem", "a2", "b1", "b2", "skip");
    assertThat(layers.get("stem").isSignedInput()).isTrue();
    assertThat(layers.get("a2").fixedBits()).contains(Bits.of(8, 3));
    assertThat(layers.get("b2").getActivationCandidates()).containsExactly(6, 7);
    assertThat(layers.get("skip").getWeightCandidates()).containsExactly(2, 4);
    assertThatThrownBy(
            () ->
                Ebs.convert(Fixtures.resNet(), Fixtures.iterate(DATA), conversion.keepFloat("skp")))
        .hasMessageContaining("did you mean 'skip'");
  }

  @Test
  void aPlanIsFixedInPlaceOrNotAtAll() {
    ComputationGraph net = Ebs.convert(Fixtures.resNet(), Fixtures.iterate(DATA));
    INDArray params = net.params();
    INDArray mixed = net.outputSingle(DATA.getFeatures());
    assertThatThrownBy(() -> BitwidthPlan.of(Map.of("a1", Bits.of(2, 2))).applyTo(net))
        .hasMessageContaining("no bits for layer");
    assertThat(quantized(net).get("a1").fixedBits()).isEmpty();

    BitwidthPlan.uniform(net, Bits.of(7, 2)).applyTo(net);
    assertThat(net.params().data().address()).isEqualTo(params.data().address());
    assertThat(net.outputSingle(DATA.getFeatures()))
        .isNotEqualTo(mixed)
        .isEqualTo(net.clone().outputSingle(DATA.getFeatures()));
    assertThat(quantized(net.clone()).get("b2").fixedBits()).contains(Bits.of(7, 2));
  }

  @Test
  void frozenLayersStayAsTheyAreWhileTheirClipsLearn(@TempDir Path folder) throws IOException {
    ComputationGraph original =
        new TransferLearning.GraphBuilder(Fixtures.resNet()).setFeatureExtractor("a_relu").build();
    File file = folder.resolve("frozen.zip").toFile();
    Ebs.convert(original, Fixtures.iterate(DATA), EIGHT_BITS).save(file);
    ComputationGraph converted = ComputationGraph.load(file, true);
    assertFollows(converted, original, DATA.getFeatures());
    Map<String, INDArray> before = new HashMap<>();
    converted.paramTable().forEach((key, values) -> before.put(key, values.dup()));
    converted.fit(DATA);
    Set<String> moved =
        before.keySet().stream()
            .filter(key -> !converted.getParam(key).equalsWithEps(before.get(key), 0))
            .collect(Collectors.toSet());
    assertThat(moved)
        .contains("a1_clip", "b1_W", "b1_bn_mean")
        .doesNotContain("stem_W", "a1_W", "a1_bn_gamma", "a1_bn_mean");
  }

  @Test
  void takesSeveralInputsAndOutputsAndChannelsLastMerges() {
    ComputationGraph original =
        new ComputationGraph(
            new NeuralNetConfiguration.Builder()
                .seed(1)
                .activation(Activation.LEAKYRELU)
                .graphBuilder()
                .addInputs("left", "right")
                .setInputTypes(Fixtures.images(CNN2DFormat.NHWC), Fixtures.images(CNN2DFormat.NHWC))
                .addLayer("l", new ConvolutionLayer.Builder(3, 3).nOut(4).build(), "left")
                .addLayer("r", new ConvolutionLayer.Builder(3, 3).nOut(5).build(), "right")
                .addVertex("both", new MergeVertex(), "l", "r")
                .addLayer("middle", new ConvolutionLayer.Builder(3, 3).nOut(4).build(), "both")
                .addLayer("first", Fixtures.classifier(), "middle")
                .addLayer("second", Fixtures.classifier(), "middle")
                .setOutputs("first", "second")
                .build());
    original.init();
    INDArray[] features = {Fixtures.normal(1, 16, 8, 8, 3), Fixtures.normal(2, 16, 8, 8, 3)};
    ComputationGraph converted =
        Ebs.convert(
            original,
            new SingletonMultiDataSetIterator(
                new org.nd4j.linalg.dataset.MultiDataSet(features, new INDArray[0])),
            EIGHT_BITS);
    assertThat(quantized(converted)).containsOnlyKeys("middle");
    assertThat(quantized(converted).get("middle").isSignedInput()).isTrue();
    assertFollows(converted, original, features);
  }

  @ParameterizedTest
  @EnumSource(WeightQuantizer.class)
  void zeroWeightsDeadInputsConstantChannelsAndABatchOfOneAreSafe(WeightQuantizer quantizer) {
    ComputationGraph original = Fixtures.resNet();
    original.getParam("a1_W").assign(0);
    original.getParam("b1_W").slice(0).assign(0);
    for (TrainingPath path : TrainingPath.values()) {
      ComputationGraph converted =
          Ebs.convert(
              original,
              Fixtures.iterate(DATA),
              EIGHT_BITS.weightQuantizer(quantizer).trainingPath(path));
      assertFollows(converted, original, DATA.getFeatures());
      converted.fit(Fixtures.batch(3, 1));
      assertThat(converted.params().sumNumber().doubleValue()).isFinite();
    }
  }

  @Test
  void theSummaryCountsAndSaysWhyALayerIsInFloat() {
    MultiLayerNetwork original =
        Fixtures.stack(
            new ConvolutionLayer.Builder(3, 3).nOut(4).name("stem").build(),
            new DepthwiseConvolution2D.Builder(3, 3).depthMultiplier(2).name("depthwise").build(),
            new Convolution2D.Builder(2, 2).nOut(5).name("plain").build(),
            new DenseLayer.Builder().nOut(5).hasLayerNorm(true).name("normalized").build());
    ModelSummary summary =
        ModelSummary.of(
            Ebs.convert(
                original, Fixtures.iterate(DATA), Conversion.defaults().bits(Bits.of(2, 3))),
            Fixtures.images(CNN2DFormat.NCHW));
    assertThat(summary.layers())
        .extracting(LayerSummary::macs)
        .containsExactly(36L * 4 * 27, 16L * 8 * 9, 9L * 5 * 32, 46L * 5, 5L * 3);
    assertThat(summary.layers())
        .extracting(LayerSummary::note)
        .containsExactly("first layer", "", "", "DenseLayer has no quantized form", "last layer");
    assertThat(summary.costMflops() * 1e6)
        .isCloseTo(3888 + (1152 + 1440) * 6 / 58.0 + 230 + 15, within(1e-6));
    ModelSummary priced =
        ModelSummary.of(original, Fixtures.images(CNN2DFormat.NCHW))
            .with(BitwidthPlan.uniform(original, Bits.of(2, 3)));
    assertThat(priced.toString()).isEqualTo(summary.toString()).contains("W2A3");
  }

  @Test
  void whatCannotBeConvertedIsExplained() {
    ComputationGraph original = Fixtures.resNet();
    assertThatThrownBy(
            () ->
                Ebs.convert(Ebs.convert(original, Fixtures.iterate(DATA)), Fixtures.iterate(DATA)))
        .hasMessageContaining("already quantized");
    assertThatThrownBy(() -> Ebs.convert(original, new ListDataSetIterator<>(List.<DataSet>of())))
        .hasMessageContaining("empty");
    assertThatThrownBy(
            () ->
                Ebs.convert(
                    new ComputationGraph(original.getConfiguration()), Fixtures.iterate(DATA)))
        .hasMessageContaining("init()");
    assertThatThrownBy(
            () ->
                Ebs.convert(
                    original,
                    Fixtures.iterate(DATA),
                    Conversion.defaults().plan(BitwidthPlan.of(Map.of("stem_bn", Bits.of(2, 2))))))
        .hasMessageContaining("not a plain 2D convolution");
    original.getParam("stem_W").assign(Float.POSITIVE_INFINITY);
    assertThatThrownBy(() -> Ebs.convert(original, Fixtures.iterate(DATA)))
        .hasMessageContaining("into layer 'a1'");
  }

  @Test
  void convertingAgainGivesEveryLayerTheNewBits() {
    ComputationGraph original = Fixtures.resNet();
    Conversion twoBits = Conversion.defaults().bits(Bits.of(2, 2));
    BitwidthPlan all = BitwidthPlan.uniform(original, Bits.of(2, 2));
    String first = all.layers().keySet().iterator().next();
    ComputationGraph partly =
        Ebs.convert(
            original,
            Fixtures.iterate(DATA),
            Conversion.defaults().bits(Bits.of(8, 8)).keepFloat(first));
    ComputationGraph again = Ebs.convert(partly, Fixtures.iterate(DATA), twoBits);
    ComputationGraph direct = Ebs.convert(original, Fixtures.iterate(DATA), twoBits);
    for (String name : all.layers().keySet()) {
      assertThat(((EBSConv2D) Network.of(again).node(name).config()).fixedBits())
          .contains(Bits.of(2, 2));
      assertThat(
              again.getParam(name + "_clip").getDouble(0)
                  / direct.getParam(name + "_clip").getDouble(0))
          .isBetween(0.85, 1.15);
    }
  }
}
