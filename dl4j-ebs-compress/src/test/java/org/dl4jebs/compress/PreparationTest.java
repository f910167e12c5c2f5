package org.dl4jebs.compress;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.nd4j.linalg.indexing.NDArrayIndex.all;
import static org.nd4j.linalg.indexing.NDArrayIndex.interval;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import javax.imageio.ImageIO;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.dl4jebs.bd.BdModel;
import org.dl4jebs.bd.ChannelOrder;
import org.dl4jebs.bd.Resize;
import org.dl4jebs.layers.internal.arrays.Tensors;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.factory.Nd4j;

/** A network that says nothing of how its images were prepared. */
class PreparationTest {
  private static final List<String> NAMES = List.of("a", "b", "c", "d");

  @TempDir Path folder;

  private Compressor converting(Model net) {
    return Compressor.of(net)
        .inputShape(3, Stripes.SIDE, Stripes.SIDE)
        .data(ImageData.open(folder))
        .target("8bit")
        .searchEpochs(0)
        .retrainEpochs(0);
  }

  @ParameterizedTest
  @CsvSource({
    "true, 0, 1, RGB",
    "true, 0, 255, BGR",
    "true, 127.5, 127.5, RGB",
    "true, 123.675 116.28 103.53, 58.395 57.12 57.375, RGB",
    "true, 103.939 116.779 123.68, 1, BGR",
    "false, 0, 255, RGB",
    "false, 127.5, 127.5, BGR"
  })
  void theNormalizationAndChannelOrderAreFoundAndStored(
      boolean batchNorm, String means, String deviations, ChannelOrder order) throws IOException {
    DataSet images = Stripes.images(1, Stripes.even(4, 40));
    INDArray pixels = images.getFeatures().mul(255);
    pixels =
        order == ChannelOrder.BGR
            ? Nd4j.concat(
                1,
                pixels.get(all(), interval(2, 3)),
                pixels.get(all(), interval(1, 2)),
                pixels.get(all(), interval(0, 1)))
            : pixels;
    DataSet prepared =
        new DataSet(pixels.sub(perChannel(means)).div(perChannel(deviations)), images.getLabels());
    ComputationGraph net =
        Stripes.trained(Stripes.body(1, batchNorm, Activation.RELU), prepared, batchNorm ? 14 : 25);
    Stripes.write(images, folder, NAMES, 1);

    Compressed small = converting(net).run();
    try (BdModel packed = small.packed()) {
      assertThat(packed.input().mean())
          .as("%s", small.notes())
          .containsExactly(Tensors.toFloats(perChannel(means)));
      assertThat(packed.input().deviation())
          .as("%s", small.notes())
          .containsExactly(Tensors.toFloats(perChannel(deviations)));
      assertThat(packed.input().channelOrder()).as("%s", small.notes()).isEqualTo(order);
    }
    assertThat(small.top1().orElseThrow()).isGreaterThan(90);
  }

  private static INDArray perChannel(String values) {
    String[] words = values.split(" ");
    float[] three = new float[3];
    for (int i = 0; i < three.length; i++) {
      three[i] = Float.parseFloat(words[i % words.length]);
    }
    return Nd4j.createFromArray(three).reshape(1, 3, 1, 1);
  }

  @Test
  void stretchedImagesAndNumberedFoldersAreRecognised() throws IOException {
    DataSet images = Stripes.images(1, Stripes.even(4, 40));
    ComputationGraph net = Stripes.trained(Stripes.body(1, true, Activation.RELU), images, 14);
    Stripes.write(images, folder, List.of("8", "9", "10", "11"), 2);

    Compressed small = converting(net).run();
    assertThat(small.notes()).anyMatch(note -> note.contains("stretched, classes in number order"));
    assertThat(small.top1().orElseThrow()).isGreaterThan(90);
    try (BdModel packed = small.packed();
        Stream<Path> files = Files.list(folder.resolve("9"))) {
      assertThat(packed.classNames()).containsExactly("8", "9", "10", "11");
      assertThat(packed.classify(ImageIO.read(files.sorted().findFirst().orElseThrow().toFile())))
          .isEqualTo("9");
    }
    Compressed cropped =
        converting(net).resize(Resize.CROP).std(255).channelOrder(ChannelOrder.RGB).run();
    assertThat(cropped.floatTop1().orElseThrow()).isLessThan(80);
  }

  @Test
  void aModelNearChanceIsRefusedUnlessItsPreparationIsStated() throws IOException {
    DataSet images = Stripes.images(1, Stripes.even(4, 60));
    ComputationGraph net = Stripes.trained(Stripes.body(1, true, Activation.RELU), images, 4);
    Stripes.write(
        new DataSet(images.getFeatures(), Stripes.images(2, Stripes.even(4, 60)).getLabels()),
        folder,
        NAMES,
        1);

    assertThatIllegalArgumentException()
        .isThrownBy(converting(net)::run)
        .withMessageContainingAll("near chance", "12 usual ways", "std()");
    assertThat(converting(net).std(255).channelOrder(ChannelOrder.RGB).run().warnings())
        .anyMatch(warning -> warning.contains("near chance"));
  }
}
