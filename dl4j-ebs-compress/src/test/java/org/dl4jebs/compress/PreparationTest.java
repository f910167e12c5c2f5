package org.dl4jebs.compress;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.nd4j.linalg.indexing.NDArrayIndex.all;
import static org.nd4j.linalg.indexing.NDArrayIndex.interval;

import java.awt.image.BufferedImage;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import javax.imageio.ImageIO;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.dl4jebs.bd.BdModel;
import org.dl4jebs.bd.ChannelOrder;
import org.dl4jebs.bd.InputFormat;
import org.dl4jebs.bd.Resize;
import org.dl4jebs.bd.ResizeFilter;
import org.dl4jebs.compress.internal.data.InputShape;
import org.dl4jebs.compress.internal.data.Inputs;
import org.dl4jebs.compress.internal.messages.Messages;
import org.dl4jebs.compress.internal.model.InputOverrides;
import org.dl4jebs.compress.internal.model.ModelLoader;
import org.dl4jebs.compress.internal.model.ModelSource;
import org.dl4jebs.compress.internal.preparation.Check;
import org.dl4jebs.compress.internal.preparation.FolderSource;
import org.dl4jebs.compress.internal.preparation.IteratorSource;
import org.dl4jebs.compress.internal.preparation.Prepared;
import org.dl4jebs.layers.internal.arrays.Tensors;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.dataset.ViewIterator;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;

/** A network that says nothing of how its images were prepared. */
class PreparationTest {
  private static final List<String> NAMES = List.of("a", "b", "c", "d");

  @TempDir Path folder;
  @TempDir Path other;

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
      assertThat(packed.input().resizeFilter()).isEqualTo(ResizeFilter.ANTIALIASED);
    }
    assertThat(small.top1().orElseThrow()).isGreaterThan(90);

    Path loose = Stripes.write(images, other, List.of("all", "all", "all", "all"), 1);
    Messages messages = Messages.silent();
    InputFormat found = found(net, loose, new InputOverrides(), messages);
    assertThat(found.deviation())
        .as("without labels: %s", messages.notes())
        .containsExactly(Tensors.toFloats(perChannel(deviations)));
  }

  private static InputFormat found(Model net, Path data, InputOverrides given, Messages messages)
      throws IOException {
    given.shape = new InputShape(3, Stripes.SIDE, Stripes.SIDE);
    try (Prepared prepared =
        new FolderSource(data, Integer.MAX_VALUE, false)
            .prepare(
                ModelSource.of(net),
                new ModelLoader(given, 0, messages),
                Check.TRAINED,
                messages)) {
      return prepared.model.format();
    }
  }

  @Test
  void outputsThatAreNotClassesRuleOutAScaleAndTheRestIsCalledAGuess() throws IOException {
    ComputationGraph net =
        Stripes.init(
            Stripes.body(1, false, Activation.RELU)
                .appendLayer("out", new OutputLayer.Builder(LossFunction.MSE).nOut(2).build()),
            "out");
    net.getParam("out_W").muli(100);
    Stripes.write(Stripes.images(1, 8, 8), folder, List.of("all", "all"), 1);
    Messages messages = Messages.silent();
    assertThat(found(net, folder, new InputOverrides(), messages).deviation()).containsOnly(255);
    assertThat(messages.notes()).anyMatch(note -> note.matches("Warning.* 0 to 1.* a guess.*"));

    // The same network for pixels from 0 to 255.
    net.getParam("conv0_W").divi(255);
    assertThat(found(net, folder, new InputOverrides(), messages).deviation()).containsOnly(1);
  }

  /** In every other file, the three of four pixels that nearest sampling skips are turned. */
  private static void disguise(Path folder) throws IOException {
    try (Stream<Path> files = Files.walk(folder)) {
      for (Path file :
          files.filter(each -> each.toString().matches(".*[02468]\\.png")).toArray(Path[]::new)) {
        BufferedImage image = ImageIO.read(file.toFile());
        for (int at = 0; at < image.getWidth() * image.getHeight(); at++) {
          if (at % 4 != 2) {
            int x = at % image.getWidth();
            int y = at / image.getWidth();
            image.setRGB(x, y, image.getRGB(4 * y + 2, x / 4));
          }
        }
        ImageIO.write(image, "png", file.toFile());
      }
    }
  }

  @Test
  void dataVecsIteratorGivesItsFilterAndChannelOrder() throws IOException {
    DataSet images = Stripes.images(1, 8, 8);
    Model net =
        Stripes.init(
            Stripes.body(1, false, Activation.RELU).appendLayer("out", Stripes.softmax(2)), "out");
    InputOverrides given = new InputOverrides();
    given.deviations = new float[] {255};
    Messages messages = Messages.silent();
    try (Prepared prepared =
        IteratorSource.of(new RecordReaderDataSetIterator(images), null)
            .prepare(
                ModelSource.of(net), new ModelLoader(given, 0, messages), Check.NONE, messages)) {
      assertThat(Inputs.describe(prepared.model.format()))
          .contains("BGR")
          .endsWith("stretched, opencv filter");
    }
  }

  /** DataVec's is known by this name. */
  private static final class RecordReaderDataSetIterator extends ViewIterator {
    private static final long serialVersionUID = 1L;

    RecordReaderDataSetIterator(DataSet data) {
      super(data, 8);
    }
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
      assertThat(packed.input().resizeFilter()).isEqualTo(ResizeFilter.OPENCV);
      assertThat(packed.classNames()).containsExactly("8", "9", "10", "11");
      assertThat(packed.classify(ImageIO.read(files.sorted().findFirst().orElseThrow().toFile())))
          .isEqualTo("9");
    }
    Compressed cropped =
        converting(net).resize(Resize.CROP).std(255).channelOrder(ChannelOrder.RGB).run();
    assertThat(cropped.floatTop1().orElseThrow()).isLessThan(80);

    disguise(Stripes.write(images, other, NAMES, 4));
    InputOverrides given = new InputOverrides();
    assertThat(found(net, other, given, Messages.silent()).resizeFilter())
        .isEqualTo(ResizeFilter.NEAREST);
    given.filter = ResizeFilter.BILINEAR;
    assertThat(found(net, other, given, Messages.silent()).resizeFilter())
        .isEqualTo(ResizeFilter.BILINEAR);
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
