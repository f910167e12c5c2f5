package org.dl4jebs.layers;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.ConvolutionMode;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.DepthwiseConvolution2D;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.dl4jebs.layers.internal.network.NeededGradients;
import org.dl4jebs.layers.internal.network.Network;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.indexing.NDArrayIndex;

/** The fused path's written-out backward pass against SameDiff's derived one. */
class PathsAgreeTest {

  @ParameterizedTest
  @CsvSource({
    "NCHW, PER_CHANNEL, false",
    "NHWC, TANH, false",
    "NCHW, TANH, true",
    "NHWC, PER_CHANNEL, true",
    "NCHW, LEARNED, true"
  })
  void onAWholeResNet(CNN2DFormat format, WeightQuantizer quantizer, boolean fixed) {
    DataSet batch = Fixtures.batch(1, 4, format);
    // The stem's input is signed.
    Conversion conversion =
        Conversion.defaults().candidateBits(1, 2, 4).weightQuantizer(quantizer).quantize("stem");
    ComputationGraph fused =
        Ebs.convert(
            Fixtures.resNet(format, true),
            Fixtures.iterate(Fixtures.batch(2, 32, format)),
            fixed ? conversion.bits(Bits.of(2, 3)) : conversion);
    Network.of(fused)
        .nodesOf(EBSConv2D.class)
        .forEach(node -> ((EBSConv2D) node.config()).setGumbelTemperature(0.8));
    // A sum of codes can equal its batch's mean, and then a float's last bit decides the ReLU.
    Network.of(fused)
        .nodesOf(BatchNormalization.class)
        .forEach(node -> node.param("beta").addi(0.013));
    ComputationGraph graph = Ebs.toStock(fused);
    Network.of(graph)
        .nodesOf(EBSConv2D.class)
        .forEach(node -> ((EBSConv2D) node.config()).setTrainingPath(TrainingPath.SAMEDIFF));

    for (NeededGradients needed : List.of(NeededGradients.WEIGHTS, NeededGradients.STRENGTHS)) {
      Map<String, INDArray> expected = gradients(graph, batch, needed);
      Map<String, INDArray> actual = gradients(fused, batch, needed);
      assertThat(actual.keySet()).isEqualTo(expected.keySet());
      expected.forEach(
          (name, values) -> Fixtures.assertClose(name, actual.get(name), values, 2e-3));
      assertThat(actual.get("a1_weightStrengths").norm1Number().doubleValue() > 0)
          .isEqualTo(!fixed && !needed.weights());
    }
    Fixtures.assertClose(
        "output",
        fused.outputSingle(batch.getFeatures()),
        graph.outputSingle(batch.getFeatures()),
        1e-4);
  }

  private static Map<String, INDArray> gradients(
      ComputationGraph net, DataSet batch, NeededGradients needed) {
    Network.of(net)
        .nodesOf(EBSConv2D.class)
        .forEach(node -> ((NeededGradients.Receiver) node.runtime()).need(needed));
    return Fixtures.gradients(net, batch);
  }

  /** With input scales, zero points, pruned weights, and a layer that a plan left in float. */
  @ParameterizedTest
  @CsvSource({"NCHW, 0", "NHWC, 3", "NCHW, 5"})
  void onDepthwiseAndDenseLayers(CNN2DFormat format, int bits) {
    MultiLayerNetwork stock =
        Fixtures.stack(
            new NeuralNetConfiguration.Builder().activation(Activation.SWISH).biasInit(0.1),
            format,
            new ConvolutionLayer.Builder(1, 1).nOut(6).build(),
            new DepthwiseConvolution2D.Builder(3, 2)
                .stride(2, 1)
                .depthMultiplier(2)
                .convolutionMode(ConvolutionMode.Same)
                .name("depthwise")
                .build(),
            new ConvolutionLayer.Builder(2, 2).nOut(4).name("pruned").build(),
            new DenseLayer.Builder().nOut(5).name("dense").build(),
            new DenseLayer.Builder().nOut(5).name("float").build());
    stock.getParam("2_W").muli(stock.getParam("2_W").gt(-0.1).castTo(DataType.FLOAT));
    stock.getParam("2_W").get(NDArrayIndex.all(), NDArrayIndex.interval(0, 6)).muli(10);
    Conversion conversion = Conversion.defaults().candidateBits(2, 4);
    MultiLayerNetwork fused =
        Ebs.convert(
            stock,
            Fixtures.iterate(Fixtures.batch(2, 32, format)),
            bits == 0 ? conversion : conversion.bits(Bits.of(bits, bits)));
    if (bits > 0) {
      BitwidthPlan.of(Map.of("float", Bits.of(32, 32))).applyTo(fused);
    }
    EBSConv2D pruned = (EBSConv2D) Network.of(fused).node("pruned").config();
    assertThat(
            List.of(
                pruned.isPruned(),
                pruned.getInputScales().length > 0,
                pruned.getZeroPoint(4).isPresent()))
        .containsOnly(true);
    MultiLayerNetwork graph = fused.clone();
    Network.of(graph)
        .nodesOf(QuantizedLayer.class)
        .forEach(node -> ((QuantizedLayer) node.config()).setTrainingPath(TrainingPath.SAMEDIFF));
    DataSet batch = Fixtures.batch(1, 4, format);
    for (NeededGradients needed : List.of(NeededGradients.WEIGHTS, NeededGradients.STRENGTHS)) {
      for (MultiLayerNetwork net : List.of(fused, graph)) {
        Network.of(net)
            .nodesOf(QuantizedLayer.class)
            .forEach(node -> ((NeededGradients.Receiver) node.runtime()).need(needed));
        net.setInput(batch.getFeatures());
        net.setLabels(batch.getLabels());
        net.computeGradientAndScore();
      }
      graph
          .gradient()
          .gradientForVariable()
          .forEach(
              (name, values) ->
                  Fixtures.assertClose(name, fused.gradient().getGradientFor(name), values, 2e-3));
      assertThat(fused.gradient().getGradientFor("3_logScales").norm1Number().doubleValue() > 0)
          .isEqualTo(bits > 0 && needed.weights());
    }
  }

  @Test
  void onBiasActivationAndALoneQuantizer() {
    List<INDArray> updates = new ArrayList<>();
    for (TrainingPath path : TrainingPath.values()) {
      MultiLayerNetwork net =
          Fixtures.stack(
              new EBSConv2D.Builder(2, 3)
                  .stride(2, 1)
                  .dilation(2, 1)
                  .convolutionMode(ConvolutionMode.Same)
                  .nOut(5)
                  .biasInit(0.2)
                  .activation(Activation.TANH)
                  .signedInput(true)
                  .clip(1.5)
                  .trainingPath(path)
                  .build(),
              new EBSActivation.Builder().signedInput(true).clip(0.7).trainingPath(path).build());
      net.fit(Fixtures.batch(1, 6));
      updates.add(net.getGradientsViewArray());
    }
    Fixtures.assertClose("update", updates.get(0), updates.get(1), 1e-4);
  }
}
