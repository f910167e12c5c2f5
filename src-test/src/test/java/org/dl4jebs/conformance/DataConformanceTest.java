package org.dl4jebs.conformance;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.dl4jebs.conformance.Subject.LAYER;
import static org.dl4jebs.conformance.Subject.assertSame;
import static org.dl4jebs.conformance.Subject.batch;
import static org.dl4jebs.conformance.Subject.data;
import static org.dl4jebs.conformance.Subject.output;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.CancellationException;
import org.deeplearning4j.datasets.iterator.DataSetIteratorSplitter;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.PoolingType;
import org.deeplearning4j.nn.conf.layers.SubsamplingLayer;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.optimize.api.BaseTrainingListener;
import org.deeplearning4j.util.ModelSerializer;
import org.dl4jebs.bd.BdExport;
import org.dl4jebs.bd.BdModel;
import org.dl4jebs.bd.BdOptions;
import org.dl4jebs.bd.ExportOptions;
import org.dl4jebs.layers.EBSConv2D;
import org.dl4jebs.layers.internal.arrays.Tensors;
import org.dl4jebs.layers.internal.data.BatchCopies;
import org.dl4jebs.search.Batches;
import org.dl4jebs.search.Budget;
import org.dl4jebs.search.EBSSearchListener;
import org.dl4jebs.search.Recipe;
import org.dl4jebs.search.Sensitivities;
import org.dl4jebs.search.Trainer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.AsyncDataSetIterator;
import org.nd4j.linalg.dataset.adapter.MultiDataSetIteratorAdapter;
import org.nd4j.linalg.dataset.api.MultiDataSet;
import org.nd4j.linalg.dataset.api.iterator.DataSetIterator;
import org.nd4j.linalg.dataset.api.iterator.MultiDataSetIterator;
import org.nd4j.linalg.dataset.api.preprocessor.DataNormalization;
import org.nd4j.linalg.dataset.api.preprocessor.VGG16ImagePreProcessor;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.indexing.NDArrayIndex;
import org.nd4j.linalg.learning.config.Sgd;

/** DL4J's iterators, masks and layer options work on a converted network as on its original. */
@SuppressWarnings("deprecation") // The splitter's usual methods.
class DataConformanceTest {
  private static final Recipe SHORT =
      Recipe.defaults().withoutAuto().with("search.epochs", 2).with("retrain.epochs", 1);

  private static BaseTrainingListener recording(List<Integer> numbers) {
    return new BaseTrainingListener() {
      @Override
      public void iterationDone(Model model, int iteration, int epoch) {
        numbers.add(Subject.numberOf(model.input()));
      }
    };
  }

  /** The batches that were trained on in two epochs of a search. */
  private static List<Integer> search(
      Subject subject, DataSetIterator training, MultiDataSetIterator validation, boolean byTrainer)
      throws IOException {
    Model net = subject.searching(subject.stock(new Sgd(0.1)));
    List<Integer> trained = new ArrayList<>();
    if (byTrainer) {
      Trainer.builder(SHORT)
          .listeners(recording(trained))
          .build()
          .search(net, Batches.of(training), Batches.of(validation), Budget.likeUniform(4));
    } else {
      net.addListeners(
          recording(trained),
          EBSSearchListener.builder(validation).budget(Budget.likeUniform(4)).build());
      subject.fit(net, training, 2);
    }
    return trained;
  }

  @ForAllSubjects
  void aSplitterKeepsItsPartsApart(Subject subject) throws IOException {
    for (boolean byTrainer : List.of(false, true)) {
      DataSetIteratorSplitter splitter = new DataSetIteratorSplitter(data(5), 5, 0.6);
      MultiDataSetIterator validation = new MultiDataSetIteratorAdapter(splitter.getTestIterator());
      Set<Integer> validated = new TreeSet<>();
      validation.setPreProcessor(batch -> validated.add(Subject.numberOf(batch.getFeatures(0))));

      assertThat(search(subject, splitter.getTrainIterator(), validation, byTrainer))
          .containsExactly(0, 1, 2, 0, 1, 2);
      assertThat(validated).containsExactly(3, 4);
    }
  }

  @ForAllSubjects
  void oneIteratorGivenTwiceAndAsynchronousOnesGiveEveryBatch(Subject subject) throws IOException {
    for (boolean byTrainer : List.of(false, true)) {
      DataSetIterator one = data(2);
      assertThat(search(subject, one, new MultiDataSetIteratorAdapter(one), byTrainer))
          .containsExactly(0, 1, 0, 1);
      assertThat(
              search(
                  subject,
                  new AsyncDataSetIterator(data(2)),
                  new MultiDataSetIteratorAdapter(new AsyncDataSetIterator(data(3))),
                  byTrainer))
          .containsExactly(0, 1, 0, 1);
    }
  }

  @ForAllSubjects
  void featureMasksShrinkWithTheStride(Subject subject) {
    assumeTrue(subject.takesMasks(), "no mask reaches this kind of layer");
    Model stock = subject.stock(new Sgd(0.1));
    Model converted = subject.converted(stock);
    for (Model net : List.of(converted, BdExport.toBdConv(converted))) {
      assertSame(masked(net).sub(output(net)), masked(stock).sub(output(stock)));
    }
  }

  private static INDArray masked(Model net) {
    INDArray mask = Nd4j.ones(DataType.FLOAT, 8, 1, 8, 1);
    mask.get(NDArrayIndex.all(), NDArrayIndex.all(), NDArrayIndex.interval(2, 8)).assign(0);
    INDArray images = batch(0).getFeatures();
    return net instanceof ComputationGraph
        ? ((ComputationGraph) net).output(false, new INDArray[] {images}, new INDArray[] {mask})[0]
        : ((MultiLayerNetwork) net).output(images, false, mask, null);
  }

  @Test
  void aLabelMaskOnOneOfTwoOutputsIsKeptInACopy() {
    INDArray labels = batch(0).getLabels();
    MultiDataSet copy =
        BatchCopies.of(
            new org.nd4j.linalg.dataset.MultiDataSet(
                new INDArray[] {batch(0).getFeatures()},
                new INDArray[] {labels, labels},
                null,
                new INDArray[] {null, Nd4j.ones(8, 1)}));

    assertThat(copy.getLabelsMaskArrays()).containsExactly(null, Nd4j.ones(8, 1));
  }

  @ForAllSubjects
  void unusualOptionsRunAndExportAsInStock(Subject subject) {
    List<Layer> options =
        List.of(
            new SubsamplingLayer.Builder(PoolingType.MAX).kernelSize(1, 1).stride(4, 3).build(),
            new SubsamplingLayer.Builder(PoolingType.AVG).kernelSize(2, 1).stride(4, 4).build(),
            new BatchNormalization.Builder(2, 0.5, true).build(),
            new BatchNormalization.Builder(2, 0, true).build(),
            new BatchNormalization.Builder(1, 0.5, true).build());
    for (Layer option : options) {
      option.setLayerName("option");
      Model stock = subject.stock(new Sgd(0.1), option);
      Model converted = subject.converted(stock);
      assertSame(output(converted).sub(0.5), output(stock).sub(0.5));
      assertExportsAgree(converted);
    }
  }

  private static void assertExportsAgree(Model converted) {
    INDArray expected = output(converted).sub(0.5);
    assertSame(output(BdExport.toBdConv(converted)).sub(0.5), expected);
    try (BdModel packed =
        BdExport.compile(
            converted,
            ExportOptions.defaults().withInputShape(2, 8, 8),
            BdOptions.defaults().withThreads(1))) {
      assertSame(
          Nd4j.createFromArray(packed.predictBatch(Tensors.toFloats(batch(0).getFeatures())))
              .sub(0.5),
          expected);
    }
  }

  /** The reference is ND4J's convolution, which the SameDiff path runs. */
  @Test
  void sameModeCentresWindowsThatLeaveInputOver() {
    List<INDArray> results = new ArrayList<>();
    Subject.all()
        .filter(subject -> subject.toString().startsWith("convolution, graph"))
        .forEach(
            subject -> {
              Model net =
                  subject.build(
                      new Sgd(0.1),
                      new ConvolutionLayer.Builder(3, 3).name("stem").nOut(4).build(),
                      new EBSConv2D.Builder(1, 2)
                          .stride(4, 8)
                          .name(LAYER)
                          .nOut(4)
                          .bits(8, 8)
                          .signedInput(true)
                          .clip(1)
                          .trainingPath(subject.path)
                          .build(),
                      Subject.classifier());
              results.add(subject.step(net, "stem"));
              assertExportsAgree(net);
            });
    assertSame(results.get(0), results.get(1));
  }

  @Test
  void aZipKeepsTheVggPreprocessor(@TempDir Path folder) throws IOException {
    Subject subject = Subject.all().findFirst().orElseThrow();
    Path zip = folder.resolve("packed.zip");
    BdExport.write(
        subject.converted(subject.stock(new Sgd(0.1))),
        zip,
        ExportOptions.defaults().withNormalizer(new VGG16ImagePreProcessor()));
    INDArray actual = Nd4j.linspace(DataType.FLOAT, 0, 24, 10).reshape(2, 3, 2, 2);
    INDArray expected = actual.dup();

    ModelSerializer.<DataNormalization>restoreNormalizerFromFile(zip.toFile()).transform(actual);
    new VGG16ImagePreProcessor().transform(expected);
    assertThat(actual.equalsWithEps(expected, 1e-3)).isTrue();
  }

  @Test
  void anInterruptEndsTheSensitivityProbes() {
    Subject subject = Subject.all().findFirst().orElseThrow();
    Model stock = subject.stock(new Sgd(0.1), subject.tested("next"));
    Model searching = subject.searching(stock);
    MultiDataSetIterator images = new MultiDataSetIteratorAdapter(data(2));
    try {
      assertThatThrownBy(
              () ->
                  Sensitivities.measure(
                      stock, searching, images, share -> Thread.currentThread().interrupt()))
          .isInstanceOf(CancellationException.class);
    } finally {
      assertThat(Thread.interrupted()).isTrue();
    }
  }
}
