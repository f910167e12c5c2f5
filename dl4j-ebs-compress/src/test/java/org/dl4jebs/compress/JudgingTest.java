package org.dl4jebs.compress;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import java.io.IOException;
import java.util.Arrays;
import java.util.stream.IntStream;
import org.deeplearning4j.nn.conf.ComputationGraphConfiguration.GraphBuilder;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.dl4jebs.bd.BdModel;
import org.dl4jebs.layers.internal.arrays.Tensors;
import org.dl4jebs.layers.internal.network.Network;
import org.dl4jebs.search.Recipe;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.indexing.NDArrayIndex;

/** Every output is judged, and a run goes by the worst. */
class JudgingTest {
  private static final DataSet TRAIN = Stripes.images(1, Stripes.even(4, 100));
  private static final DataSet TEST = Stripes.images(2, Stripes.even(4, 25));

  /** A robust classifier, and beside it a mask of the few positions where one feature is strong. */
  private static ComputationGraph twoHeads;

  @BeforeAll
  static void build() {
    ComputationGraph trained = Stripes.trained(Stripes.body(1, true, Activation.RELU), TRAIN, 4);
    GraphBuilder graph =
        Stripes.body(1, true, Activation.RELU)
            .appendLayer("out", Stripes.softmax(4))
            .addLayer(
                "mask",
                new ConvolutionLayer.Builder(1, 1).nOut(1).activation(Activation.SIGMOID).build(),
                "features");
    twoHeads = Stripes.init(graph, "out", "mask");
    Network.of(twoHeads).copyParams(Network.of(trained));
    float[] strengths =
        Tensors.toFloats(
            twoHeads
                .feedForward(TRAIN.getFeatures(), false)
                .get("features")
                .get(NDArrayIndex.all(), NDArrayIndex.point(0)));
    Arrays.sort(strengths);
    twoHeads.getParam("mask_W").assign(0).putScalar(0, 20);
    twoHeads.getParam("mask_b").assign(-20 * strengths[strengths.length * 95 / 100]);
  }

  private static Compressor quick() {
    return Compressor.of(twoHeads)
        .data(ImageData.of(Stripes.iterate(TRAIN), Stripes.iterate(TEST)))
        .recipe(Recipe.named("quick").with("convert.calibrationExamples", 64));
  }

  private static double intersectionOverUnion(BdModel packed) {
    float[] wanted = Tensors.toFloats(twoHeads.output(TEST.getFeatures())[1]);
    float[] found = packed.predictAllBatch(Tensors.toFloats(TEST.getFeatures())).get("mask");
    double both =
        IntStream.range(0, found.length).filter(i -> wanted[i] > 0.5 && found[i] > 0.5).count();
    return 100
        * both
        / IntStream.range(0, found.length).filter(i -> wanted[i] > 0.5 || found[i] > 0.5).count();
  }

  @Test
  void aRuinedSecondOutputIsReportedBesideASoundFirst() throws IOException {
    Compressed small = quick().target("2bit").run();
    assertThat(small.top1().orElseThrow()).isGreaterThan(95);
    assertThat(small.outputs())
        .map(OutputScore::kind)
        .containsExactly(OutputKind.CLASSES, OutputKind.MAP);
    try (BdModel packed = small.packed()) {
      assertThat(small.outputs().get(1).score())
          .isCloseTo(intersectionOverUnion(packed), within(1e-6));
    }
    assertThat(small.diagnostics())
        .filteredOn(Diagnostic::doubtsQuality)
        .singleElement()
        .asString()
        .contains("mean IoU of the output 'mask'");
    assertThat(small.toString()).containsPattern("mask +map +mean IoU");
    assertThat(small.report().toHtml()).contains("The masks of 'mask'", "data:image/png");
  }

  @Test
  void theLargestDropHoldsForTheWorstOutputOrForAMetric() throws IOException {
    try (BdModel packed = quick().maxDrop(8).run().packed()) {
      assertThat(intersectionOverUnion(packed)).isGreaterThan(92);
    }
    Compressed byMetric = quick().metric(JudgingTest::intersectionOverUnion).maxDrop(30).run();
    try (BdModel packed = byMetric.packed()) {
      assertThat(intersectionOverUnion(packed))
          .isBetween(70.0, 92.0)
          .isCloseTo(100 - byMetric.drop().orElseThrow(), within(1e-9));
    }
  }

  @Test
  void kindsThatCannotBeRightAreRefused() {
    assertThatThrownBy(quick().outputKind(OutputKind.CLASSES)::run)
        .hasMessageContaining("'mask' has values at many positions");
    assertThatThrownBy(quick().outputKind(OutputKind.TAGS, OutputKind.MAP, OutputKind.MAP)::run)
        .hasMessageContaining("outputKind() has 3 kinds");
  }
}
