package org.dl4jebs.layers;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.File;
import java.io.IOException;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.ComputationGraphConfiguration.GraphBuilder;
import org.deeplearning4j.nn.conf.ConvolutionMode;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.graph.ElementWiseVertex;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.ActivationLayer;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.Deconvolution2D;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.PReLULayer;
import org.deeplearning4j.nn.conf.layers.PoolingType;
import org.deeplearning4j.nn.conf.layers.Upsampling2D;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.weights.WeightInit;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.dl4jebs.layers.fused.FusedVertex;
import org.dl4jebs.layers.internal.network.Head;
import org.dl4jebs.layers.internal.network.LayerKind;
import org.dl4jebs.layers.internal.network.Network;
import org.dl4jebs.layers.internal.network.Node;
import org.dl4jebs.nn.ActivationChannelLogSoftmax;
import org.dl4jebs.nn.ActivationChannelSoftmax;
import org.dl4jebs.nn.ActivationClip;
import org.dl4jebs.nn.ActivationErfGelu;
import org.dl4jebs.nn.ActivationHardGate;
import org.dl4jebs.nn.ActivationHardSwish;
import org.dl4jebs.nn.ActivationTanhGelu;
import org.dl4jebs.nn.BroadcastVertex;
import org.dl4jebs.nn.ChannelSelectionVertex;
import org.dl4jebs.nn.GroupedConvolution2D;
import org.dl4jebs.nn.LearnedRectifierLayer;
import org.dl4jebs.nn.PaddedPoolingVertex;
import org.dl4jebs.nn.RearrangementVertex;
import org.dl4jebs.nn.ResizeVertex;
import org.dl4jebs.nn.UnitLengthVertex;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.nd4j.autodiff.samediff.SDVariable;
import org.nd4j.autodiff.samediff.SameDiff;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.activations.impl.ActivationIdentity;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.indexing.NDArrayIndex;
import org.nd4j.linalg.learning.config.Sgd;

/** The layers that imported networks bring, through the fused path, conversion and plans. */
class ImportedLayersTest {
  private static final InputType IMAGES = Fixtures.images(CNN2DFormat.NCHW);

  private static GraphBuilder graph(CNN2DFormat format) {
    return new NeuralNetConfiguration.Builder()
        .seed(1)
        .updater(new Sgd(0.05))
        .weightInit(WeightInit.RELU)
        .biasInit(0.1)
        .activation(Activation.IDENTITY)
        .graphBuilder()
        .addInputs("in")
        .setInputTypes(Fixtures.images(format))
        .appendLayer(
            "stem",
            new ConvolutionLayer.Builder(3, 3)
                .nOut(12)
                .activation(new ActivationHardSwish())
                .build());
  }

  private static ComputationGraph ending(GraphBuilder graph, String output) {
    ComputationGraph net = new ComputationGraph(graph.setOutputs(output).build());
    net.init();
    return net;
  }

  private static ComputationGraph classifying(GraphBuilder graph) {
    return ending(graph.appendLayer("out", Fixtures.classifier()), "out");
  }

  private static Layer grouped(CNN2DFormat format) {
    return new GroupedConvolution2D.Builder(3, 2)
        .groups(3)
        .nOut(6)
        .padding(1, 0)
        .dataFormat(format)
        .activation(new ActivationErfGelu())
        .build();
  }

  private static ComputationGraph withWeights(CNN2DFormat format) {
    ComputationGraph net =
        classifying(
            graph(format)
                .appendLayer("grouped", grouped(format))
                .appendLayer(
                    "up",
                    new Deconvolution2D.Builder(3, 2)
                        .stride(2, 2)
                        .padding(1, 0)
                        .nOut(5)
                        .dataFormat(format)
                        .build()));
    // Channels of very different ranges, so that both layers get input scales.
    net.getParam("stem_W").get(NDArrayIndex.interval(0, 2)).muli(8);
    net.getParam("grouped_W").get(NDArrayIndex.interval(0, 2), NDArrayIndex.interval(0, 2)).divi(8);
    net.getParam("grouped_W").slice(5).muli(30);
    net.getParam("up_W").slice(5).divi(30);
    return net;
  }

  private static void assertTrainAlike(
      ComputationGraph actual, ComputationGraph expected, CNN2DFormat format, double tolerance) {
    DataSet batch = Fixtures.batch(1, 3, format);
    Map<String, INDArray> gradients = Fixtures.gradients(actual, batch);
    Fixtures.gradients(expected, batch)
        .forEach(
            (name, values) -> Fixtures.assertClose(name, gradients.get(name), values, tolerance));
    Fixtures.assertClose(
        "output",
        actual.outputSingle(batch.getFeatures()),
        expected.outputSingle(batch.getFeatures()),
        tolerance);
  }

  @ParameterizedTest
  @EnumSource(CNN2DFormat.class)
  void theFusedFormsTrainAsTheLayersThemselves(CNN2DFormat format, @TempDir Path folder)
      throws IOException {
    int[] uneven = {0, 2, 1, 0};
    int[] three = {3, 3};
    ComputationGraph stock =
        classifying(
            graph(format)
                .appendLayer("grouped", grouped(format))
                .appendVertex(
                    "shuffle", new ChannelSelectionVertex(new int[] {4, 0, 5, 0, 2}, format))
                .appendVertex(
                    "resize",
                    ResizeVertex.toSize(
                        9,
                        4,
                        ResizeVertex.Sampling.BILINEAR,
                        ResizeVertex.Coordinates.HALF_PIXEL,
                        format))
                .appendVertex(
                    "max",
                    new PaddedPoolingVertex(
                        PoolingType.MAX, three, new int[] {2, 1}, uneven, new int[4], format))
                .appendLayer("gelu", new ActivationLayer(new ActivationTanhGelu()))
                .appendLayer(
                    "slopes",
                    format == CNN2DFormat.NHWC
                        ? new LearnedRectifierLayer(1, 1, 5)
                        : new LearnedRectifierLayer(5, 1, 1))
                .appendLayer("slope", new LearnedRectifierLayer(1, 1, 1))
                .appendLayer(
                    "repeat",
                    new Upsampling2D.Builder().size(new int[] {2, 3}).dataFormat(format).build())
                .appendVertex(
                    "mean",
                    new PaddedPoolingVertex(
                        PoolingType.AVG, three, three, uneven, new int[4], format))
                .appendVertex(
                    "counted",
                    new PaddedPoolingVertex(
                        PoolingType.AVG, three, new int[] {1, 1}, uneven, uneven, format))
                .appendLayer(
                    "excite",
                    new ConvolutionLayer.Builder(4, 2)
                        .nOut(5)
                        .activation(new ActivationHardGate(1 / 6.0, 0.5))
                        .build())
                .addVertex(
                    "gated", new BroadcastVertex(ElementWiseVertex.Op.Product), "counted", "excite")
                .appendLayer("clip", new ActivationLayer(new ActivationClip(0, 0.5))));
    stock.getParam("slopes_W").assign(Fixtures.normal(1, stock.getParam("slopes_W").shape()));
    stock.getParam("slope_W").assign(0.3);
    File file = folder.resolve("fused.zip").toFile();
    Ebs.accelerate(stock).save(file);
    ComputationGraph fused = ComputationGraph.load(file, false);

    assertThat(fused.getConfiguration().getVertices().get("resize"))
        .isInstanceOf(FusedVertex.class);
    assertTrainAlike(fused, stock, format, 1e-4);
    assertThat(Ebs.toStock(fused).getConfiguration().toJson()).doesNotContain("Fused");
    assertThat(Network.of(fused).nodes()).noneMatch(node -> node.kind() == LayerKind.OTHER);
  }

  @ParameterizedTest
  @CsvSource({
    "NCHW, Truncate, 2, 2, 0, 1",
    "NHWC, Truncate, 3, 2, 1, 2",
    "NCHW, Same, 3, 2, 0, 1",
    "NHWC, Same, 4, 3, 0, 1",
    "NCHW, Same, 1, 4, 0, 1"
  })
  void aFusedTransposedConvolutionTrainsAsTheStockOne(
      CNN2DFormat format, ConvolutionMode mode, int kernel, int stride, int padding, int dilation) {
    ComputationGraph stock =
        classifying(
            graph(format)
                .appendLayer(
                    "up",
                    new Deconvolution2D.Builder(kernel, 2)
                        .stride(stride, 1)
                        .padding(padding, 0)
                        .dilation(dilation, 1)
                        .convolutionMode(mode)
                        .nOut(5)
                        .dataFormat(format)
                        .build()));
    assertTrainAlike(Ebs.accelerate(stock), stock, format, 1e-4);
  }

  @ParameterizedTest
  @CsvSource({"NCHW, true", "NHWC, false"})
  void bothPathsTrainTheQuantizedLayersAlike(CNN2DFormat format, boolean fixed) {
    Conversion conversion = Conversion.defaults().candidateBits(2, 4);
    ComputationGraph fused =
        Ebs.convert(
            withWeights(format),
            Fixtures.iterate(Fixtures.batch(2, 32, format)),
            fixed ? conversion.bits(Bits.of(3, 4)) : conversion);
    ComputationGraph portable = Ebs.toStock(fused);
    assertThat(Network.of(portable).nodesOf(QuantizedWeightLayer.class))
        .hasSize(2)
        .allSatisfy(
            node -> {
              assertThat(((QuantizedWeightLayer) node.config()).getInputScales()).isNotEmpty();
              ((QuantizedLayer) node.config()).setTrainingPath(TrainingPath.SAMEDIFF);
            });
    assertTrainAlike(fused, portable, format, 2e-3);

    for (Node node : Network.of(fused).nodesOf(QuantizedWeightLayer.class)) {
      QuantizedWeightLayer layer = (QuantizedWeightLayer) node.config();
      INDArray x =
          Fixtures.normal(
              3,
              format == CNN2DFormat.NHWC
                  ? new long[] {2, 4, 5, layer.getNIn()}
                  : new long[] {2, layer.getNIn(), 4, 5});
      layer.setActivationFn(new ActivationIdentity());
      SameDiff graph = SameDiff.create();
      Map<String, SDVariable> params = new HashMap<>();
      node.runtime()
          .paramTable()
          .forEach((name, values) -> params.put(name, graph.constant(values.dup())));
      Fixtures.assertClose(
          "definition",
          layer.defineLayer(graph, graph.constant(x), params, null).eval(),
          node.runtime().activate(x, false, LayerWorkspaceMgr.noWorkspaces()),
          1e-4);
    }
  }

  private static double error(
      ComputationGraph original, Conversion conversion, String layer, CNN2DFormat format) {
    INDArray fresh = Fixtures.batch(2, 16, format).getFeatures();
    INDArray expected = original.feedForward(fresh, false).get(layer);
    ComputationGraph converted =
        Ebs.convert(original, Fixtures.iterate(Fixtures.batch(1, 128, format)), conversion);
    return converted.feedForward(fresh, false).get(layer).distance2(expected)
        / expected.norm2Number().doubleValue();
  }

  @ParameterizedTest
  @CsvSource({"NCHW, grouped", "NHWC, grouped", "NCHW, up", "NHWC, up"})
  void eightBitsFollowFloatAndRefittingBeatsRounding(CNN2DFormat format, String layer) {
    ComputationGraph original = withWeights(format);
    assertThat(error(original, Conversion.defaults().bits(Bits.of(8, 8)), layer, format))
        .isLessThan(0.03);
    Conversion coarse = Conversion.defaults().plan(BitwidthPlan.of(Map.of(layer, Bits.of(2, 8))));
    assertThat(error(original, coarse, layer, format))
        .isLessThan(0.9 * error(original, coarse.refit(false), layer, format));
  }

  @Test
  void costsCountEachProductOnceAndAnOlderPlanLeavesTheTransposedLayerInFloat() {
    ComputationGraph original = withWeights(CNN2DFormat.NCHW);
    ComputationGraph searching = Ebs.convert(original, Fixtures.iterate(Fixtures.batch(1, 8)));
    for (ComputationGraph net : List.of(original, searching)) {
      // Both have 6x5 positions: the grouped layer in its output, and the other in its input.
      assertThat(ModelSummary.of(net, IMAGES).layers().subList(1, 3))
          .extracting(LayerSummary::macs)
          .containsExactly(30L * 6 * 4 * 6, 30L * 6 * 5 * 6);
    }
    BitwidthPlan.of(Map.of("grouped", Bits.of(4, 4))).applyTo(searching);
    assertThat(((EBSDeconv2D) Network.of(searching).node("up").config()).isFloat()).isTrue();
    assertThatThrownBy(() -> new EBSGroupedConv2D.Builder(3).groups(4).nOut(6).build())
        .hasMessageContaining("divides both");
  }

  @ParameterizedTest
  @EnumSource(TrainingPath.class)
  void aStockPReluTrainsAfterConversion(TrainingPath path) {
    ComputationGraph stock =
        classifying(
            graph(CNN2DFormat.NCHW)
                .appendLayer("inner", new ConvolutionLayer.Builder(1, 1).nOut(4).build())
                .appendLayer(
                    "slopes",
                    new PReLULayer.Builder().inputShape(4, 6, 6).sharedAxes(2, 3).build()));
    DataSet batch = Fixtures.batch(1, 8);
    ComputationGraph converted =
        Ebs.convert(
            stock,
            Fixtures.iterate(batch),
            Conversion.defaults().bits(Bits.of(8, 8)).trainingPath(path));
    Fixtures.assertClose(
        "output",
        converted.outputSingle(batch.getFeatures()),
        stock.outputSingle(batch.getFeatures()),
        0.05);
    converted.fit(batch);
    assertThat(converted.getParam("slopes_W").ravel().toFloatVector())
        .hasSize(4)
        .doesNotContain(stock.getParam("slopes_W").ravel().toFloatVector());
  }

  private static Head head(GraphBuilder graph, String output) {
    return Head.of(Network.of(ending(graph, output))).get(0);
  }

  @ParameterizedTest
  @EnumSource(CNN2DFormat.class)
  void headsWithoutALossAreRecognized(CNN2DFormat format) {
    Head pixels =
        head(
            graph(format)
                .appendLayer("y", new ActivationLayer(new ActivationChannelSoftmax(format))),
            "y");
    assertThat(pixels.kind()).isEqualTo(Head.Kind.SOFTMAX);
    assertThat(pixels.activatedIn()).contains("y");
    assertThat(pixels.channelAxis(4)).isEqualTo(format == CNN2DFormat.NHWC ? 3 : 1);

    Head logs =
        head(
            graph(format)
                .appendLayer("y", new ActivationLayer(new ActivationChannelLogSoftmax(format))),
            "y");
    assertThat(logs.kind()).isEqualTo(Head.Kind.SOFTMAX);
    assertThat(logs.activatedIn()).isEmpty();

    int[] all = {12 * 36};
    Head tags =
        head(
            graph(format)
                .appendLayer("gate", new ActivationLayer(Activation.SIGMOID))
                .appendVertex("y", new RearrangementVertex(all, new int[1], all, format)),
            "y");
    assertThat(tags.activatedIn()).contains("gate");
    assertThat(
            head(graph(format).appendVertex("y", new UnitLengthVertex(1e-12, format)), "y").kind())
        .isEqualTo(Head.Kind.RAW);
  }
}
