package org.dl4jebs.compress;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import java.awt.image.BufferedImage;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CancellationException;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import javax.imageio.ImageIO;
import org.deeplearning4j.datasets.iterator.DataSetIteratorSplitter;
import org.deeplearning4j.datasets.iterator.utilty.ListDataSetIterator;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.dl4jebs.bd.BdModel;
import org.dl4jebs.layers.internal.arrays.Tensors;
import org.dl4jebs.search.Recipe;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.AsyncDataSetIterator;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.dataset.api.iterator.DataSetIterator;
import org.nd4j.linalg.dataset.api.preprocessor.ImagePreProcessingScaler;

/** The call itself: its inputs, results, files and failures. */
class CompressorTest {
  private static final DataSet TRAIN = Stripes.images(1, Stripes.even(4, 48));
  private static final DataSet TEST = Stripes.images(2, Stripes.even(4, 25));
  private static final Recipe SHORT =
      Recipe.defaults()
          .with("search.epochs", 1)
          .with("retrain.epochs", 2)
          .with("search.batchSize", 32)
          .with("retrain.batchSize", 32);
  private static ComputationGraph trained;

  @TempDir Path folder;

  @BeforeAll
  static void train() {
    trained = Stripes.trained(Stripes.body(1, true, Activation.RELU), TRAIN, 10);
    assertThat(Stripes.accuracy(trained, TEST)).isGreaterThan(97);
  }

  private static Compressor compressor(String... targets) {
    return Compressor.of(trained)
        .data(ImageData.of(Stripes.iterate(TRAIN), Stripes.iterate(TEST)))
        .target(targets)
        .recipe(SHORT);
  }

  @Test
  void theLossThatIsShownLeavesOutWeightDecay() throws IOException {
    Recipe decaying =
        SHORT
            .with("search.epochs", 0)
            .with("retrain.weightDecay", 1)
            .with("retrain.learningRate", 1e-6);
    List<String> lines = new ArrayList<>();
    compressor("4bit").recipe(decaying).progress(heard -> lines.add(heard.toString())).run();
    assertThat(lines)
        .filteredOn(line -> line.contains(" loss "))
        .map(line -> Double.parseDouble(line.replaceAll(".* loss (\\S+).*", "$1")))
        .isNotEmpty()
        .allSatisfy(loss -> assertThat(loss).isBetween(0.0, 1.0));
  }

  @Test
  void reportsWhatAnIndependentCheckFinds() throws IOException {
    INDArray before = trained.params().dup();
    List<Progress> heard = new ArrayList<>();
    Compressed small = compressor("3bit").stemBits(32).progress(heard::add).run();

    assertThat(trained.params()).isEqualTo(before);
    assertThat(small.floatTop1().orElseThrow())
        .isCloseTo(Stripes.accuracy(trained, TEST), within(1e-3));
    assertThat(small.top1().orElseThrow())
        .isCloseTo(Stripes.accuracy(small.network(), TEST), within(1e-3))
        .isGreaterThan(95);
    assertThat(small.agreement()).isGreaterThan(95);
    assertThat(small.warnings()).isEmpty();
    assertThat(small.plan().layers()).containsOnlyKeys("conv1", "conv2");
    assertThat(heard)
        .filteredOn(Progress::isFinished)
        .map(Progress::task)
        .containsSubsequence(
            "read train",
            "read test",
            "convert",
            "sensitivities",
            "search",
            "convert",
            "retrain",
            "test");
    assertThat(small.report().toHtml())
        .contains(
            "Accuracy by class",
            "Sensitivity of each layer",
            "Kept the model that was " + small.stage().replace("uniform", "converted"));

    small.writeTo(folder);
    assertThat(folder.resolve("model.ebs")).hasSize(small.sizeBytes());
    assertThatIOException()
        .isThrownBy(() -> small.writeTo(folder))
        .withMessageContaining("overwrite()")
        .withMessageNotContaining("--");
    try (BdModel packed = BdModel.load(folder.resolve("model.ebs"))) {
      assertThat(packed.predictBatch(Tensors.toFloats(TEST.getFeatures())))
          .containsExactly(
              Tensors.toFloats(
                  ((ComputationGraph) small.network()).outputSingle(TEST.getFeatures())),
              within(0.01f));
      // Nothing told it that these values are pixels divided by 255.
      assertThatIllegalArgumentException()
          .isThrownBy(() -> packed.classify(new BufferedImage(4, 4, BufferedImage.TYPE_INT_RGB)))
          .withMessageContaining("normalization");
    }
  }

  @Test
  void anIteratorsNormalizerGoesIntoThePackedModel() throws IOException {
    DataSet pixels = new DataSet(TRAIN.getFeatures().mul(255), TRAIN.getLabels());
    DataSetIterator source = new ListDataSetIterator<>(pixels.asList(), 50);
    source.setPreProcessor(new ImagePreProcessingScaler());
    Compressed small =
        Compressor.of(trained)
            .data(new AsyncDataSetIterator(source))
            .target("4bit")
            .searchEpochs(0)
            .retrainEpochs(0)
            .run();

    assertThat(small.stage()).isIn("converted", "uniform");
    assertThat(small.top1().orElseThrow()).isGreaterThan(95);
    Stripes.write(TEST, folder, List.of("0", "1", "2", "3"), 1);
    try (BdModel packed = small.packed();
        Stream<Path> files = Files.list(folder.resolve("2"))) {
      assertThat(packed.classify(ImageIO.read(files.sorted().findFirst().orElseThrow().toFile())))
          .isEqualTo("2");
    }
  }

  @Test
  void aStoppedRunResumesToTheSameFiles() throws IOException {
    compressor("4bit", "2bit").out(folder.resolve("unbroken")).run();
    Path out = folder.resolve("broken");
    for (String task : List.of("search", "retrain")) {
      AtomicInteger polls = new AtomicInteger(Integer.MIN_VALUE);
      Compressor stopping =
          compressor("4bit", "2bit")
              .out(out)
              .resume()
              .progress(
                  progress ->
                      polls.set(
                          progress.task().equals(task) ? Math.max(0, polls.get()) : polls.get()))
              .stopWhen(() -> polls.incrementAndGet() > 1);
      assertThatThrownBy(stopping::run)
          .isInstanceOf(CancellationException.class)
          .hasMessageContaining("resume()");
    }
    Compressed resumed = compressor("4bit", "2bit").out(out).resume().run();
    assertThat(resumed.notes()).anyMatch(note -> note.startsWith("Resuming retrain"));
    assertThat(resumed.targets()).map(Compressed::target).containsExactly("4bit", "2bit");
    for (String file : List.of("4bit/model.ebs", "2bit/model.ebs", "2bit/model.zip")) {
      assertThat(out.resolve(file))
          .hasSameBinaryContentAs(folder.resolve("unbroken").resolve(file));
    }
    Compressed again = compressor("4bit", "2bit").out(out).resume().run();
    assertThat(again.toJson()).isEqualTo(resumed.toJson());
    assertThat(again.network().params()).isEqualTo(resumed.network().params());
    assertThatIOException()
        .isThrownBy(compressor("3bit").out(out).resume()::run)
        .withMessageContaining("another command or target");
  }

  @Test
  void aRuinousLearningRateIsLoweredUntilItDoesNoHarm() throws IOException {
    ComputationGraph plain = Stripes.trained(Stripes.body(1, false, Activation.RELU), TRAIN, 25);
    Compressed small =
        Compressor.of(plain)
            .data(ImageData.of(Stripes.iterate(TRAIN), Stripes.iterate(TEST)))
            .target("4bit")
            .recipe(SHORT.with("search.learningRate", 10).with("retrain.learningRate", 10))
            .run();
    assertThat(small.notes()).anyMatch(note -> note.contains("a tenth of the learning rate"));
    assertThat(small.floatTop1().orElseThrow()).isGreaterThan(90);
    assertThat(small.top1().orElseThrow()).isGreaterThan(small.floatTop1().orElseThrow() - 3);
  }

  @Test
  void aRuinedModelComesWithWarnings() throws IOException {
    Compressed small =
        compressor("1bit").recipe(SHORT.with("convert.calibrate", false)).retrainEpochs(0).run();
    assertThat(small.top1().orElseThrow()).isLessThan(60);
    assertThat(small.warnings())
        .satisfiesExactly(
            overall -> assertThat(overall).contains("Accuracy fell from", "a larger target()"),
            byClass -> assertThat(byClass).contains("fell sharply for"));
    assertThat(small.toString()).contains(small.warnings());
    assertThat(small.report().toHtml()).contains("Warning: Accuracy fell from");
  }

  @Test
  void mirroredClassesSurviveTheFlip() throws IOException {
    Stripes.Pattern ramps =
        (label, phase, y, x) ->
            0.2 + 0.12 * (((label == 0 ? x : Stripes.SIDE - x) + (int) phase) % 6);
    DataSet train = Stripes.drawn(1, Stripes.even(2, 100), ramps);
    ComputationGraph net = Stripes.trained(Stripes.body(1, true, Activation.RELU), train, 8);
    Compressed small =
        Compressor.of(net)
            .data(Stripes.iterate(train))
            .target("2bit")
            // With images held out, a conversion could win, which would leave the flip untested.
            .recipe(SHORT.with("retrain.epochs", 6).with("retrain.holdOut", 0))
            .run();
    assertThat(small.stage()).isEqualTo("retrained");
    assertThat(Stripes.accuracy(small.network(), Stripes.drawn(2, Stripes.even(2, 100), ramps)))
        .isGreaterThan(95);
  }

  @Test
  void tuningAloneMendsPlainRounding() throws IOException {
    DataSet enough = Stripes.images(3, Stripes.even(4, 64));
    Compressed small =
        compressor("2bit")
            .data(ImageData.of(Stripes.iterate(enough), Stripes.iterate(TEST)))
            .recipe(SHORT.with("convert.refit", false))
            .searchEpochs(0)
            .retrainEpochs(0)
            .run();
    assertThat(small.stage()).isEqualTo("tuned");
    assertThat(small.top1().orElseThrow()).isGreaterThan(92);
  }

  @Test
  void lopsidedDataKeepsItsRareClasses() throws IOException {
    DataSet lopsided = Stripes.images(3, 380, 12, 7, 1);
    Compressed small =
        compressor("2bit")
            .data(ImageData.of(Stripes.iterate(lopsided), Stripes.iterate(TEST)))
            .recipe(SHORT.withoutTuning())
            .retrainEpochs(5)
            .run();
    assertThat(small.stage()).isEqualTo("retrained");
    assertThat(small.top1().orElseThrow()).isGreaterThan(92);
  }

  @Test
  @SuppressWarnings("deprecation") // The splitter's usual methods.
  void aSplittersTestPartIsWhatIsScored() throws IOException {
    // Every image of the test part has the same label, so no other data gives this accuracy.
    DataSet wrong = TEST.copy();
    wrong.setLabels(TEST.getLabels().like().addiRowVector(TEST.getLabels().getRow(0)));
    DataSetIteratorSplitter splitter =
        new DataSetIteratorSplitter(new ListDataSetIterator<>(List.of(TRAIN, wrong), 1), 2, 0.5);
    Compressed small =
        compressor("4bit")
            .data(ImageData.of(splitter.getTrainIterator(), splitter.getTestIterator()))
            .searchEpochs(0)
            .retrainEpochs(0)
            .run();

    assertThat(small.floatTop1().orElseThrow())
        .isCloseTo(Stripes.accuracy(trained, wrong), within(1e-3))
        .isLessThan(60);
  }

  @Test
  void aFolderOfUnlabelledImagesIsEnough() throws IOException {
    Stripes.write(TRAIN, folder, List.of("", "", "", ""), 1);
    Compressed small = compressor("3bit").data(ImageData.open(folder)).run();
    assertThat(small.notes())
        .anyMatch(note -> note.contains("pixels from 0 to 1, RGB") && note.contains("batch norm"));
    assertThat(small.top1()).isEmpty();
    assertThat(small.agreement()).isGreaterThan(92);
    assertThat(Stripes.accuracy(small.network(), TEST)).isGreaterThan(95);
    assertThatIllegalArgumentException()
        .isThrownBy(
            compressor("3bit").data(ImageData.open(folder)).recipe(Recipe.named("paper"))::run)
        .withMessageContaining("trains on labels");
  }

  @Test
  void misuseIsExplained() {
    assertThatThrownBy(Compressor.of(trained).target("3bit")::run).hasMessageContaining("data(");
    assertThatThrownBy(compressor("3bit").maxDrop(1)::run)
        .hasMessageContaining("maxDrop() finds a size by itself");
    assertThatThrownBy(compressor("3bit").resume()::run).hasMessageContaining("out(");
    assertThatThrownBy(compressor("1KB")::run).hasMessageContaining("plans range from");
    assertThatThrownBy(compressor("3bit").data(new ListDataSetIterator<>(List.<DataSet>of()))::run)
        .hasMessageContaining("empty");
    assertThatThrownBy(compressor("3bit").inputShape(3, 8, 8)::run)
        .hasMessageContaining("inputShape()");
    DataSet broken = TRAIN.copy();
    broken.getFeatures().putScalar(5, Float.NaN);
    assertThatThrownBy(compressor("3bit").data(Stripes.iterate(broken))::run)
        .hasMessageContaining("NaN");
  }
}
