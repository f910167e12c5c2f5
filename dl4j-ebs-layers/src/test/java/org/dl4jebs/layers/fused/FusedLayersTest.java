package org.dl4jebs.layers.fused;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.File;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.ConvolutionMode;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.layers.ActivationLayer;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.PoolingType;
import org.deeplearning4j.nn.conf.layers.SubsamplingLayer;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.dl4jebs.layers.Ebs;
import org.dl4jebs.layers.Fixtures;
import org.dl4jebs.layers.internal.arrays.Host;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.activations.impl.ActivationLReLU;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.learning.config.Sgd;

/** The fused neighbours against DL4J's own layers. */
class FusedLayersTest {

  @AfterEach
  void restoreThreads() {
    System.clearProperty(Host.THREADS_PROPERTY);
  }

  @ParameterizedTest
  @CsvSource({"NCHW, true, 1", "NCHW, false, 3", "NHWC, true, 2", "NHWC, false, 5"})
  void aResNetTrainsAsTheStockOneDoes(CNN2DFormat format, boolean logStd, String threads) {
    System.setProperty(Host.THREADS_PROPERTY, threads);
    ComputationGraph stock = Fixtures.resNet(format, logStd);
    ComputationGraph fused = Ebs.accelerate(stock);
    assertThat(fused.getLayer("stem")).isInstanceOf(ConvolutionRuntime.class);
    assertThat(fused.getLayer("stem_bn")).isInstanceOf(BatchNormRuntime.class);
    assertThat(fused.getVertex("a")).isInstanceOf(AddRuntime.class);

    DataSet batch = Fixtures.batch(1, 131, format);
    Map<String, INDArray> expected = Fixtures.gradients(stock, batch);
    Map<String, INDArray> actual = Fixtures.gradients(fused, batch);
    assertThat(actual.keySet()).isEqualTo(expected.keySet());
    expected.forEach((name, values) -> Fixtures.assertClose(name, actual.get(name), values, 1e-3));

    for (DataSet each : List.of(Fixtures.batch(2, 7, format), Fixtures.batch(3, 1, format))) {
      stock.fit(each);
      fused.fit(each);
    }
    stock
        .paramTable()
        .forEach((name, values) -> Fixtures.assertClose(name, fused.getParam(name), values, 1e-3));
    Fixtures.assertClose(
        "output",
        fused.outputSingle(batch.getFeatures()),
        stock.outputSingle(batch.getFeatures()),
        1e-4);
  }

  @ParameterizedTest
  @EnumSource(CNN2DFormat.class)
  void aMobileNetworkTrainsAsTheStockOneDoes(CNN2DFormat format) {
    ComputationGraph stock = Fixtures.mobile(format);
    ComputationGraph fused = Ebs.accelerate(stock).clone();
    assertThat(Stream.of("depthwise", "separable", "dense", "pad", "six"))
        .allMatch(
            name -> fused.getLayer(name).getClass().getPackage().equals(getClass().getPackage()));
    assertThat(fused.getVertex("both")).isInstanceOf(MergeRuntime.class);
    DataSet batch = Fixtures.batch(1, 9, format);
    Fixtures.assertClose(
        "output",
        fused.outputSingle(batch.getFeatures()),
        stock.outputSingle(batch.getFeatures()),
        1e-4);
    Map<String, INDArray> actual = Fixtures.gradients(fused, batch);
    Fixtures.gradients(stock, batch)
        .forEach((name, expected) -> Fixtures.assertClose(name, actual.get(name), expected, 1e-3));
  }

  @Property(tries = 25, seed = "1")
  void anyConvolutionTrainsAsTheStockOneDoes(
      @ForAll @IntRange(min = 1, max = 3) int rows,
      @ForAll @IntRange(min = 1, max = 4) int columns,
      @ForAll @IntRange(min = 1, max = 3) int stride,
      @ForAll @IntRange(min = 1, max = 2) int dilation,
      @ForAll @IntRange(min = -1, max = 3) int padding,
      @ForAll @IntRange(min = 1, max = 20) int channels,
      @ForAll CNN2DFormat format) {
    ConvolutionLayer.Builder layer =
        new ConvolutionLayer.Builder(rows, columns)
            .stride(stride, stride)
            .dilation(dilation, dilation)
            .nOut(channels)
            .biasInit(0.1)
            .activation(Activation.TANH);
    MultiLayerNetwork stock =
        Fixtures.stack(
            new NeuralNetConfiguration.Builder().updater(new Sgd(0.1)),
            format,
            new ConvolutionLayer.Builder(1, 1).nOut(5).activation(Activation.IDENTITY).build(),
            new ActivationLayer(new ActivationLReLU(0.2)),
            (padding < 0
                    ? layer.convolutionMode(ConvolutionMode.Same)
                    : layer.padding(padding, padding / 2))
                .build());
    assertSameStep(stock, Fixtures.batch(1, 5, format));
  }

  @Property(tries = 20, seed = "1")
  void anyMaxPoolingTrainsAsTheStockOneDoes(
      @ForAll @IntRange(min = 1, max = 4) int rows,
      @ForAll @IntRange(min = 1, max = 3) int columns,
      @ForAll @IntRange(min = 1, max = 3) int stride,
      @ForAll boolean same) {
    SubsamplingLayer.Builder pooling =
        new SubsamplingLayer.Builder(PoolingType.MAX).kernelSize(rows, columns).stride(stride, 2);
    assertSameStep(
        Fixtures.stack(
            new ConvolutionLayer.Builder(2, 1).nOut(4).build(),
            (same
                    ? pooling.convolutionMode(ConvolutionMode.Same)
                    : pooling.padding(rows / 2, columns / 2))
                .build(),
            new SubsamplingLayer.Builder(PoolingType.AVG).kernelSize(1, 1).stride(2, 1).build()),
        Fixtures.batch(1, 3));
  }

  /** With 16 channels a side, a 3x3 kernel and an AVX-512 CPU, oneDNN trains by Winograd. */
  @ParameterizedTest
  @CsvSource({"NCHW, 0", "NCHW, 1", "NHWC, 1", "NCHW, 2"})
  void wideConvolutionsTrainAsTheStockOnesDo(CNN2DFormat format, int padding) {
    MultiLayerNetwork stock =
        Fixtures.stack(
            new NeuralNetConfiguration.Builder(),
            format,
            new ConvolutionLayer.Builder(2, 1).nOut(16).build(),
            new ConvolutionLayer.Builder(3, 3).padding(padding, padding).nOut(32).build());
    assertSameStep(stock, Fixtures.batch(1, 40, format));
  }

  private static void assertSameStep(MultiLayerNetwork stock, DataSet batch) {
    MultiLayerNetwork fused = Ebs.accelerate(stock);
    stock.fit(batch);
    fused.fit(batch);
    for (int layer = 0; layer < stock.getnLayers(); layer++) {
      if (stock.getLayer(layer).numParams() > 0) {
        Fixtures.assertClose(
            "update " + layer,
            fused.getLayer(layer).getGradientsViewArray(),
            stock.getLayer(layer).getGradientsViewArray(),
            1e-4);
      }
    }
  }

  @Test
  void batchNormKeepsASmallVarianceBesideALargeMean() {
    MultiLayerNetwork net =
        Ebs.accelerate(Fixtures.stack(new BatchNormalization.Builder().build()));
    INDArray noise = Fixtures.normal(1, 32, 3, 8, 8);
    Fixtures.assertClose(
        "normalized",
        net.feedForward(noise.add(3000), true).get(1),
        net.feedForward(noise, true).get(1),
        1e-3);
  }

  @Test
  void savedTwinsOpenFusedAndGoBackToStock(@TempDir Path folder) throws IOException {
    ComputationGraph stock = Fixtures.resNet();
    File file = folder.resolve("model.zip").toFile();
    Ebs.accelerate(stock).clone().save(file);
    ComputationGraph opened = ComputationGraph.load(file, true);
    assertThat(opened.getVertex("a")).isInstanceOf(AddRuntime.class);
    assertThat(opened.getLayer("pool")).isInstanceOf(GlobalPoolingRuntime.class);
    ComputationGraph back = Ebs.toStock(opened);
    assertThat(back.getConfiguration().toJson()).isEqualTo(stock.getConfiguration().toJson());
    assertThat(back.params()).isEqualTo(stock.params());
  }

  @Test
  void fusedLayersRunAsStockLayersInDouble() {
    ComputationGraph stock = Fixtures.resNet();
    ComputationGraph precise = Ebs.accelerate(stock).convertDataType(DataType.DOUBLE);
    assertThat(precise.getLayer("stem")).isNotInstanceOf(ConvolutionRuntime.class);
    INDArray images = Fixtures.batch(1, 3).getFeatures();
    Fixtures.assertClose("output", precise.outputSingle(images), stock.outputSingle(images), 1e-4);
  }
}
