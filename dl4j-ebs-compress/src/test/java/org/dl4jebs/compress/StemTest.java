package org.dl4jebs.compress;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.dl4jebs.bd.BdModel;
import org.dl4jebs.search.Recipe;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.indexing.NDArrayIndex;

class StemTest {
  private static ComputationGraph trained;

  /** Stripes in two colours, and one value throughout the third, which the network ignores. */
  private static DataSet images(long seed, double blue) {
    DataSet data = Stripes.images(seed, Stripes.even(4, 100));
    data.getFeatures().get(NDArrayIndex.all(), NDArrayIndex.point(2)).assign(blue);
    return data;
  }

  @BeforeAll
  static void train() {
    trained = Stripes.trained(Stripes.body(1, true, Activation.RELU), images(1, 0), 6);
    trained
        .getLayer("conv0")
        .getParam("W")
        .get(NDArrayIndex.all(), NDArrayIndex.point(2))
        .assign(0);
  }

  private static Compressor quick(double blue) {
    return Compressor.of(trained)
        .data(ImageData.of(Stripes.iterate(images(1, blue)), Stripes.iterate(images(2, blue))))
        .recipe(Recipe.named("quick").with("convert.calibrationExamples", 128))
        .target("5bit");
  }

  private static int stemBits(Compressed result) {
    try (BdModel model = result.packed()) {
      return model.layers().get(0).weightBits();
    }
  }

  @Test
  void takesEightBitsUnlessToldNotTo(@TempDir Path out) throws IOException {
    Compressed chosen = quick(0).run();
    chosen.writeTo(out);
    try (BdModel written = BdModel.load(out.resolve("model.ebs"))) {
      assertThat(written.layers().get(0).weightBits()).isEqualTo(8);
    }
    assertThat(chosen.toJson()).contains("\"stemBits\":8");
    assertThat(stemBits(quick(0).stemBits(32).run())).isEqualTo(32);
  }

  /** The stem's range is that of the whole image, so the stripes all round to zero. */
  @Test
  void staysInFloatWhereEightBitsWouldLose() throws IOException {
    Compressed careful = quick(1000).run();
    assertThat(stemBits(careful)).isEqualTo(32);
    assertThat(careful.toString()).contains("first convolution stays in float");
    assertThat(careful.top1().orElseThrow()).isGreaterThan(90);

    Compressed forced = quick(1000).stemBits(8).run();
    assertThat(forced.top1().orElseThrow()).isLessThan(60);
    assertThat(forced.warnings()).isNotEmpty();
  }
}
