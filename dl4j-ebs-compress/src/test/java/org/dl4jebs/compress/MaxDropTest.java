package org.dl4jebs.compress;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.dl4jebs.layers.Bits;
import org.dl4jebs.search.Recipe;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.dataset.DataSet;

/** The smallest model for a stated loss, judged on images that the run never saw. */
class MaxDropTest {
  private static final DataSet TRAIN = Stripes.faint(1, Stripes.even(4, 600));
  private static final DataSet TEST = Stripes.faint(2, Stripes.even(4, 400));
  private static ComputationGraph trained;

  @BeforeAll
  static void train() {
    trained = Stripes.trained(Stripes.body(1, true, Activation.RELU), TRAIN, 3);
  }

  private static Compressor quick(DataSet train) {
    return Compressor.of(trained)
        .data(ImageData.of(Stripes.iterate(train), Stripes.iterate(TEST)))
        .recipe(Recipe.named("quick").with("convert.calibrationExamples", 128));
  }

  @Test
  void aLargerDropGivesASmallerModelAndBothKeepTheirWord() throws IOException {
    Compressed careful = quick(TRAIN).maxDrop(2).run();
    Compressed bold = quick(TRAIN).maxDrop(8).run();
    assertThat(bold.sizeBytes()).isLessThan(careful.sizeBytes());
    assertThat(careful.warnings()).isEmpty();
    assertThat(careful.plan().layers()).containsKeys("conv0", "out");
    assertThat(careful.drop().orElseThrow() + careful.dropError().orElseThrow())
        .isLessThanOrEqualTo(2);
    assertThat(Stripes.accuracy(trained, TEST) - Stripes.accuracy(careful.network(), TEST))
        .isLessThan(2);
    assertThat(Stripes.accuracy(trained, TEST) - Stripes.accuracy(bold.network(), TEST))
        .isLessThan(8);
    assertThat(careful.report().toHtml()).contains("Accuracy against size", "converted, and kept");
  }

  @Test
  void withNoTargetItAllowsAPointAndSaysWhenTheImagesCannotShowThat() throws IOException {
    Compressed small = quick(Stripes.faint(3, Stripes.even(4, 20))).run();
    assertThat(small.target()).isEqualTo("max-drop 1");
    assertThat(small.warnings()).singleElement().asString().contains("too few");
    assertThat(small.plan().layers().values()).containsOnly(Bits.of(8, 8));
  }

  @Test
  void ifEvenTheMostBitsLoseMoreItSaysSo() throws IOException {
    Recipe narrow =
        Recipe.named("quick")
            .with("convert.weightBits", 1)
            .with("convert.activationBits", new int[] {1, 2});
    assertThat(quick(TRAIN).recipe(narrow).maxDrop(1).run().warnings())
        .first()
        .asString()
        .contains("Even at the most bits");
  }

  @Test
  void retrainingGoesBelowWhatConversionReaches() throws IOException {
    // With the refit, so small a network leaves retraining little to gain. Without it, 1-bit
    // weights in the middle layer lose about 10 points, and 1 to 3 once retrained.
    Recipe plain = Recipe.named("quick").with("convert.refit", false);
    Compressed converted = quick(TRAIN).recipe(plain).maxDrop(7).run();
    Compressed retrained = quick(TRAIN).recipe(plain).retrainEpochs(5).maxDrop(7).run();
    assertThat(retrained.stage()).isEqualTo("retrained");
    assertThat(retrained.sizeBytes()).isLessThan(converted.sizeBytes());
  }
}
