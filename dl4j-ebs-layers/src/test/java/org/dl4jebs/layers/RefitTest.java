package org.dl4jebs.layers;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.nn.weights.WeightInit;
import org.dl4jebs.layers.internal.arrays.Tensors;
import org.dl4jebs.layers.internal.network.Network;
import org.dl4jebs.layers.internal.quantizer.FixedWeights;
import org.dl4jebs.nn.ActivationErfGelu;
import org.dl4jebs.nn.ActivationHardSwish;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.nd4j.linalg.activations.IActivation;
import org.nd4j.linalg.activations.impl.ActivationLReLU;
import org.nd4j.linalg.activations.impl.ActivationReLU;
import org.nd4j.linalg.activations.impl.ActivationSwish;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.indexing.NDArrayIndex;
import org.nd4j.linalg.learning.config.Adam;
import org.nd4j.linalg.ops.transforms.Transforms;

/** Conversion without training, judged by how far the outputs end from the float network's. */
class RefitTest {
  private static final DataSet DATA = Fixtures.batch(1, 256);
  private static final INDArray FRESH = Fixtures.batch(2, 64).getFeatures();

  private static Conversion bits(int weights, int activations) {
    return Conversion.defaults().bits(Bits.of(weights, activations));
  }

  private static MultiLayerNetwork stack(IActivation activation) {
    return Fixtures.stack(
        new NeuralNetConfiguration.Builder()
            .updater(new Adam(0.01))
            .weightInit(WeightInit.RELU)
            .activation(activation),
        CNN2DFormat.NCHW,
        new ConvolutionLayer.Builder(3, 3).nOut(12).build(),
        new ConvolutionLayer.Builder(3, 3).nOut(12).name("inner").build(),
        new DenseLayer.Builder().nOut(16).name("dense").build());
  }

  /** In the given layer's output, on images that conversion has not seen. */
  private static double error(MultiLayerNetwork original, Conversion conversion, int layer) {
    INDArray expected = original.feedForward(FRESH, false).get(layer + 1);
    return Ebs.convert(original, Fixtures.iterate(DATA), conversion)
            .feedForward(FRESH, false)
            .get(layer + 1)
            .distance2(expected)
        / expected.norm2Number().doubleValue();
  }

  @Test
  void refittingBeatsRounding() {
    MultiLayerNetwork original = stack(new ActivationReLU());
    assertThat(error(original, bits(2, 8), 2))
        .isLessThan(0.85 * error(original, bits(2, 8).refit(false), 2));
    assertThat(error(original, bits(8, 8), 2)).isLessThan(0.02);
  }

  @Test
  void aLayerThatIsFittedInBlocksGainsToo() {
    MultiLayerNetwork original =
        Fixtures.stack(
            new ConvolutionLayer.Builder(3, 3).nOut(40).build(),
            new DenseLayer.Builder().nOut(16).build());
    assertThat(error(original, bits(2, 8), 1))
        .isLessThan(0.8 * error(original, bits(2, 8).refit(false), 1));
    assertThat(error(original, bits(8, 8), 1)).isLessThan(0.02);
  }

  static List<IActivation> slightlyNegative() {
    return List.of(
        new ActivationLReLU(),
        new ActivationSwish(),
        new ActivationHardSwish(),
        new ActivationErfGelu());
  }

  @ParameterizedTest
  @MethodSource("slightlyNegative")
  void twoBitsAfterASignedActivationDoAsWellAsAfterARelu(IActivation activation) {
    double twoBits = error(stack(activation), bits(8, 2).refit(false), 1);
    assertThat(twoBits)
        .isLessThan(1.4 * error(stack(new ActivationReLU()), bits(8, 2).refit(false), 1));
    assertThat(twoBits).isLessThan(0.7 * error(stack(activation), bits(8, 1).refit(false), 1));
  }

  @Test
  void channelsOfUnevenRangeLoseNoMoreThanEvenOnes() {
    MultiLayerNetwork even = stack(new ActivationReLU());
    MultiLayerNetwork uneven = even.clone();
    uneven.getParam("0_W").get(NDArrayIndex.interval(0, 4)).muli(30);
    uneven.getParam("1_W").get(NDArrayIndex.all(), NDArrayIndex.interval(0, 4)).divi(30);
    assertThat(error(uneven, bits(4, 4), 1)).isLessThan(1.1 * error(even, bits(4, 4), 1));
    assertThat(error(uneven, bits(4, 4).weightQuantizer(WeightQuantizer.PER_CHANNEL), 1))
        .isGreaterThan(2 * error(even, bits(4, 4), 1));
  }

  @ParameterizedTest
  @EnumSource(TrainingPath.class)
  void prunedWeightsStayZeroThroughConversionAndTraining(TrainingPath path) {
    MultiLayerNetwork original = stack(new ActivationReLU());
    // Leaves momentum on the weights that are then pruned.
    original.fit(Fixtures.batch(3, 8));
    INDArray kept = Transforms.abs(original.getParam("1_W")).gt(0.1).castTo(DataType.FLOAT);
    original.getParam("1_W").muli(kept);
    MultiLayerNetwork converted =
        Ebs.convert(
            original, Fixtures.iterate(Fixtures.batch(1, 32)), bits(3, 4).trainingPath(path));
    INDArray before = converted.getParam("1_W").dup();
    INDArray scales = converted.getParam("1_logScales").dup();
    converted.fit(Fixtures.iterate(Fixtures.batch(4, 8)), 2);
    assertThat(converted.getParam("1_W")).isNotEqualTo(before);
    assertThat(converted.getParam("1_logScales")).isNotEqualTo(scales);
    byte[] codes = new FixedWeights(Network.of(converted).node("inner")).codes();
    float[] mask = Tensors.toFloats(kept);
    assertThat(IntStream.range(0, codes.length).filter(i -> mask[i] == 0).map(i -> codes[i]))
        .hasSizeGreaterThan(500)
        .containsOnly(4);
    assertThat(converted.getParam("1_W").mul(kept.rsub(1)).norm1Number().doubleValue()).isZero();
  }

  @Test
  void aPlanOfConvolutionsAloneLeavesTheOtherKindsInFloat() {
    ComputationGraph original = Fixtures.mobile(CNN2DFormat.NCHW);
    BitwidthPlan old = BitwidthPlan.of(Map.of("excite", Bits.of(8, 8)));
    ComputationGraph searching = Ebs.convert(original, Fixtures.iterate(DATA));
    old.applyTo(searching);
    for (ComputationGraph net :
        List.of(
            searching,
            Ebs.convert(original, Fixtures.iterate(DATA), Conversion.defaults().plan(old)))) {
      assertThat(ModelSummary.of(net, FRESH).layers())
          .filteredOn(layer -> !layer.bits().isFloat())
          .map(LayerSummary::name)
          .containsExactly("excite");
      Fixtures.assertClose("output", net.outputSingle(FRESH), original.outputSingle(FRESH), 0.02);
    }
  }

  @Test
  void theFirstAndLastLayersAreQuantizedOnRequestAndStillTrain() {
    ComputationGraph original = Fixtures.mobile(CNN2DFormat.NCHW);
    ComputationGraph whole =
        Ebs.convert(
            original,
            Fixtures.iterate(DATA),
            bits(8, 8).scope(LayerScope.ALL).pin("separable", Bits.of(7, 8)));
    assertThat(ModelSummary.of(whole, FRESH).layers())
        .map(layer -> layer.name() + " " + layer.bits().weightBits())
        .containsExactly(
            "stem 8",
            "depthwise 8",
            "excite 8",
            "separable/depthwise 7",
            "separable 7",
            "dense 8",
            "out 8");
    Fixtures.assertClose("output", whole.outputSingle(FRESH), original.outputSingle(FRESH), 0.05);
    double before = whole.score(DATA);
    assertThat(before).isCloseTo(original.score(DATA), within(0.02));
    whole.fit(Fixtures.iterate(DATA), 3);
    assertThat(whole.score(DATA)).isLessThan(before);
  }
}
