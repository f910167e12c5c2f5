package org.dl4jebs.layers;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.withinPercentage;

import java.io.ByteArrayOutputStream;
import java.io.File;
import java.io.IOException;
import java.io.PrintStream;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Supplier;
import org.deeplearning4j.exception.DL4JInvalidInputException;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.ConvolutionMode;
import org.deeplearning4j.nn.conf.GradientNormalization;
import org.deeplearning4j.nn.conf.MultiLayerConfiguration;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.constraint.MaxNormConstraint;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.weightnoise.DropConnect;
import org.deeplearning4j.nn.gradient.Gradient;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.nn.weights.WeightInit;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.dl4jebs.layers.internal.network.Instantiation;
import org.dl4jebs.layers.internal.quantizer.ActivationGrid;
import org.dl4jebs.layers.internal.quantizer.Params;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.nd4j.autodiff.samediff.SDVariable;
import org.nd4j.autodiff.samediff.SameDiff;
import org.nd4j.common.primitives.Pair;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.activations.impl.ActivationLReLU;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.learning.config.Adam;
import org.nd4j.linalg.learning.config.Sgd;

/** The layer as a drop-in for {@code ConvolutionLayer}. */
class EBSConv2DTest {
  private static EBSConv2D.Builder convolution() {
    return new EBSConv2D.Builder(3, 3).nOut(4).signedInput(true).clip(3);
  }

  private static EBSConv2D configOf(MultiLayerNetwork net) {
    return (EBSConv2D) net.getLayer(0).conf().getLayer();
  }

  @ParameterizedTest
  @CsvSource({
    "NCHW, Truncate, AUTO",
    "NHWC, Same, AUTO",
    "NHWC, Truncate, SAMEDIFF",
    "NCHW, Same, SAMEDIFF"
  })
  void atEightBitsItFollowsTheStockLayerUnderTheSameGlobalSettings(
      CNN2DFormat format, ConvolutionMode mode, TrainingPath path) {
    Supplier<NeuralNetConfiguration.Builder> global =
        () ->
            new NeuralNetConfiguration.Builder()
                .activation(Activation.SOFTSIGN)
                .weightInit(WeightInit.RELU_UNIFORM)
                .biasInit(0.3)
                .convolutionMode(mode)
                .updater(new Sgd(0.1))
                .l2(0.01);
    MultiLayerNetwork stock =
        Fixtures.stack(
            global.get(),
            format,
            new ConvolutionLayer.Builder(3, 2).stride(2, 1).dilation(1, 2).nOut(4).build());
    MultiLayerNetwork quantized =
        Fixtures.stack(
            global.get(),
            format,
            new EBSConv2D.Builder(3, 2)
                .stride(2, 1)
                .dilation(1, 2)
                .nOut(4)
                .bits(8, 8)
                .signedInput(true)
                .clip(4.5)
                .trainingPath(path)
                .build());
    assertThat(quantized.getParam("0_W")).isEqualTo(stock.getParam("0_W"));

    DataSet batch = Fixtures.batch(1, 8, format);
    Fixtures.assertClose(
        "output",
        quantized.feedForward(batch.getFeatures()).get(1),
        stock.feedForward(batch.getFeatures()).get(1),
        0.06);
    INDArray start = stock.getParam("0_W").dup();
    stock.fit(batch);
    quantized.fit(batch);
    Fixtures.assertClose(
        "step", quantized.getParam("0_W").sub(start), stock.getParam("0_W").sub(start), 0.05);
    assertThat(quantized.getLayer(0).calcRegularizationScore(true))
        .isCloseTo(
            stock.getLayer(0).calcRegularizationScore(true) + 0.01 / 2 * 4.5 * 4.5,
            withinPercentage(1));
  }

  @Test
  void survivesJsonSavingAndCloning(@TempDir Path folder) throws IOException {
    MultiLayerNetwork net =
        Fixtures.stack(
            convolution()
                .weightCandidateBits(8, 2)
                .activationCandidateBits(3, 4, 6)
                .weightQuantizer(WeightQuantizer.TANH)
                .gain(0.4)
                .gumbelSoftmax(0.7)
                .padding(1, 2)
                .activation(new ActivationLReLU(0.3))
                .updater(new Adam(0.01))
                .weightDecay(0.1)
                .dropOut(0.9)
                .build(),
            new EBSActivation.Builder().bits(3).clip(2).build());
    DataSet batch = Fixtures.batch(1, 4);
    net.fit(batch);
    File file = folder.resolve("net.zip").toFile();
    net.save(file);
    MultiLayerConfiguration conf = net.getLayerWiseConfigurations();
    assertThat(MultiLayerConfiguration.fromJson(conf.toJson())).isEqualTo(conf);
    assertThat(MultiLayerConfiguration.fromYaml(conf.toYaml())).isEqualTo(conf);
    for (MultiLayerNetwork copy : List.of(MultiLayerNetwork.load(file, true), net.clone())) {
      assertThat(configOf(copy)).isEqualTo(configOf(net)).isNotSameAs(configOf(net));
      assertThat(configOf(copy).getWeightCandidates()).containsExactly(2, 8);
      assertThat(copy.output(batch.getFeatures())).isEqualTo(net.output(batch.getFeatures()));
      assertThat(copy.getUpdater().getStateViewArray())
          .isEqualTo(net.getUpdater().getStateViewArray());
    }
  }

  @Test
  void trainingMovesWeightsAndClipButNeverStrengths() {
    MultiLayerNetwork net =
        Fixtures.stack(
            new NeuralNetConfiguration.Builder()
                .updater(new Adam(0.01))
                .l2(0.1)
                .gradientNormalization(GradientNormalization.RenormalizeL2PerLayer),
            CNN2DFormat.NCHW,
            convolution().constrainWeights(new MaxNormConstraint(0.5, 1, 2, 3)).build());
    INDArray strengths = Fixtures.normal(1, 5);
    net.setParam("0_weightStrengths", strengths);
    DataSet batch = Fixtures.batch(1, 16);
    double before = net.score(batch);
    for (int step = 0; step < 10; step++) {
      net.fit(batch);
    }
    assertThat(net.score(batch)).isLessThan(before);
    assertThat(net.getParam("0_weightStrengths").toFloatVector())
        .containsExactly(strengths.toFloatVector());
    assertThat(net.getParam("0_clip").getDouble(0)).isBetween(2.8, 2.999);
    assertThat(net.getParam("0_W").norm2(1, 2, 3).maxNumber().doubleValue()).isLessThan(0.501);
  }

  @Test
  void theClipStaysPositive() {
    MultiLayerNetwork net = Fixtures.stack(convolution().updater(new Sgd(1)).l2(100).build());
    net.fit(Fixtures.batch(1, 4));
    assertThat(net.getParam("0_clip").getFloat(0)).isEqualTo(ActivationGrid.MIN_CLIP);
  }

  @Test
  void dropoutAndGumbelNoiseActInTrainingOnly() {
    INDArray images = Fixtures.batch(1, 4).getFeatures();
    MultiLayerNetwork plain = Fixtures.stack(convolution().build());
    for (EBSConv2D.Builder noisy :
        List.of(convolution().dropOut(0.5), convolution().gumbelSoftmax(1))) {
      MultiLayerNetwork net = Fixtures.stack(noisy.build());
      assertThat(net.output(images, false)).isEqualTo(plain.output(images, false));
      assertThat(net.output(images, true)).isNotEqualTo(plain.output(images, true));
    }
  }

  @Test
  void eachStepDrawsNewNoise() {
    MultiLayerNetwork net =
        Fixtures.stack(
            new NeuralNetConfiguration.Builder().updater(new Sgd(0)),
            CNN2DFormat.NCHW,
            convolution().gumbelSoftmax(1).build());
    Set<Double> scores = new HashSet<>();
    for (int step = 0; step < 4; step++) {
      net.fit(Fixtures.batch(1, 4));
      scores.add(net.score());
    }
    assertThat(scores).hasSize(4);
  }

  @Test
  void setLearningRateReachesTheLayer() {
    MultiLayerNetwork net = Fixtures.stack(convolution().build());
    DataSet batch = Fixtures.batch(1, 4);
    net.fit(batch);
    INDArray before = net.params().dup();
    Ebs.setLearningRate(net, 0);
    net.fit(batch);
    assertThat(net.params().toFloatVector()).containsExactly(before.toFloatVector());
  }

  @Test
  void defineLayerIsCompleteUnderDl4jsOwnRuntime() {
    MultiLayerNetwork net = Fixtures.stack(convolution().activation(Activation.TANH).build());
    org.deeplearning4j.nn.api.Layer ours = net.getLayer(0);
    org.deeplearning4j.nn.api.Layer theirs =
        Instantiation.wire(
            new org.deeplearning4j.nn.layers.samediff.SameDiffLayer(ours.conf(), DataType.FLOAT),
            null,
            0,
            ours.params().dup(),
            false);
    INDArray images = Fixtures.batch(1, 2).getFeatures();
    Fixtures.assertClose(
        "output",
        theirs.activate(images, false, LayerWorkspaceMgr.noWorkspaces()),
        net.feedForward(images).get(1),
        1e-5);
  }

  @Test
  void defineLayerHasTheGradientsOfTheWrittenOutPass() {
    org.deeplearning4j.nn.api.Layer layer = Fixtures.stack(convolution().build()).getLayer(0);
    INDArray images = Fixtures.batch(1, 2).getFeatures();
    layer.setBackpropGradientsViewArray(layer.params().like());
    INDArray incoming =
        Fixtures.normal(2, layer.activate(images, true, LayerWorkspaceMgr.noWorkspaces()).shape());
    Pair<Gradient, INDArray> expected =
        layer.backpropGradient(incoming.dup(), LayerWorkspaceMgr.noWorkspaces());

    SameDiff graph = SameDiff.create();
    Map<String, SDVariable> params = new HashMap<>();
    layer.paramTable().forEach((name, values) -> params.put(name, graph.var(name, values.dup())));
    ((EBSConv2D) layer.conf().getLayer())
        .defineLayer(graph, graph.var("x", images), params, null)
        .mul(graph.constant(incoming))
        .sum()
        .markAsLoss();
    Map<String, INDArray> actual =
        graph.calculateGradients(Map.of(), "x", Params.WEIGHTS, Params.CLIP);

    Fixtures.assertClose("x", actual.get("x"), expected.getSecond(), 1e-4);
    for (String name : List.of(Params.WEIGHTS, Params.CLIP)) {
      Fixtures.assertClose(name, actual.get(name), expected.getFirst().getGradientFor(name), 1e-4);
    }
  }

  @Test
  void aDoubleNetworkTakesTheGraphAndPrintsNothing() {
    MultiLayerNetwork single = Fixtures.stack(convolution().build());
    MultiLayerNetwork precise = single.convertDataType(DataType.DOUBLE);
    DataSet batch = Fixtures.batch(1, 4);
    PrintStream original = System.out;
    ByteArrayOutputStream printed = new ByteArrayOutputStream();
    System.setOut(new PrintStream(printed, true));
    try {
      precise.fit(batch);
    } finally {
      System.setOut(original);
    }
    single.fit(batch);
    assertThat(printed.size()).isZero();
    Fixtures.assertClose(
        "update", precise.getGradientsViewArray(), single.getGradientsViewArray(), 1e-4);
  }

  @Test
  void mistakesAreNamed() {
    assertThatThrownBy(() -> convolution().candidateBits(2, 9)).hasMessageContaining("from 1 to 8");
    assertThatThrownBy(() -> convolution().candidateBits(2, 2)).hasMessageContaining("different");
    assertThatThrownBy(() -> convolution().bits(4, 32).build()).hasMessageContaining("1 to 8 bits");
    assertThatThrownBy(() -> convolution().stride(0)).hasMessageContaining("stride");
    assertThatThrownBy(() -> convolution().gain(2).build()).hasMessageContaining("TANH");
    assertThatThrownBy(() -> new EBSConv2D.Builder(3).build()).hasMessageContaining("nOut");
    assertThatThrownBy(
            () ->
                Fixtures.stack(
                    new NeuralNetConfiguration.Builder().weightNoise(new DropConnect(0.5)),
                    CNN2DFormat.NCHW,
                    convolution().build()))
        .hasMessageContaining("weight noise");
    for (TrainingPath path : TrainingPath.values()) {
      MultiLayerNetwork net = Fixtures.stack(convolution().name("mine").trainingPath(path).build());
      assertThatThrownBy(() -> net.output(Nd4j.zeros(1, 2, 8, 8)))
          .isInstanceOf(DL4JInvalidInputException.class)
          .hasMessageContainingAll("'mine'", "3 channels");
      assertThatThrownBy(() -> net.output(Nd4j.zeros(1, 3, 2, 8)))
          .hasMessageContaining("larger than");
    }
  }

  @Test
  void aNewerFormatIsRefused() {
    String json =
        Fixtures.stack(convolution().build())
            .getLayerWiseConfigurations()
            .toJson()
            .replace("\"formatVersion\" : 1", "\"formatVersion\" : 3");
    assertThatThrownBy(() -> new MultiLayerNetwork(MultiLayerConfiguration.fromJson(json)).init())
        .hasMessageContaining("upgrade");
  }
}
