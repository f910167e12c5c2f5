package org.dl4jebs.bd;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;
import static org.deeplearning4j.nn.conf.CNN2DFormat.NCHW;
import static org.dl4jebs.bd.Networks.SHAPE;
import static org.dl4jebs.bd.Networks.branching;
import static org.dl4jebs.bd.Networks.classifier;
import static org.dl4jebs.bd.Networks.convolution;
import static org.dl4jebs.bd.Networks.images;
import static org.dl4jebs.bd.Networks.output;
import static org.dl4jebs.bd.Networks.packedOutput;
import static org.dl4jebs.bd.Networks.stack;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.layers.ActivationLayer;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.conf.layers.CnnLossLayer;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.GlobalPoolingLayer;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.PoolingType;
import org.deeplearning4j.nn.conf.layers.SubsamplingLayer;
import org.deeplearning4j.nn.conf.layers.ZeroPaddingLayer;
import org.deeplearning4j.nn.conf.layers.convolutional.Cropping2D;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.util.ModelSerializer;
import org.dl4jebs.layers.Conversion;
import org.dl4jebs.layers.EBSActivation;
import org.dl4jebs.layers.EBSConv2D;
import org.dl4jebs.layers.internal.arrays.Tensors;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.activations.IActivation;
import org.nd4j.linalg.activations.impl.ActivationGELU;
import org.nd4j.linalg.activations.impl.ActivationReLU;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.dataset.api.preprocessor.DataNormalization;
import org.nd4j.linalg.dataset.api.preprocessor.ImagePreProcessingScaler;
import org.nd4j.linalg.dataset.api.preprocessor.NormalizerMinMaxScaler;
import org.nd4j.linalg.dataset.api.preprocessor.NormalizerStandardize;
import org.nd4j.linalg.dataset.api.preprocessor.VGG16ImagePreProcessor;
import org.nd4j.linalg.factory.Nd4j;

/** The packed model against the DL4J network that it came from. */
class BdExportTest {
  @TempDir Path folder;

  private static void assertFollows(Model net, CNN2DFormat format) {
    INDArray images = images(5, format);
    assertThat(packedOutput(net, SHAPE, images))
        .containsExactly(output(net, images), within(1e-4f));
  }

  @ParameterizedTest
  @EnumSource(CNN2DFormat.class)
  void floatNetworkFollowsStockDl4j(CNN2DFormat format) {
    assertFollows(branching(format), format);
  }

  @ParameterizedTest
  @CsvSource({"NCHW, 1, 1", "NHWC, 1, 2", "NCHW, 3, 2", "NHWC, 4, 4", "NCHW, 8, 3"})
  void fixedNetworkItsZipAndItsFileAgree(CNN2DFormat format, int weightBits, int activationBits)
      throws IOException {
    ComputationGraph net = Networks.fixed(branching(format), format, weightBits, activationBits);
    INDArray images = images(5, format);
    float[] expected = output(net, images);
    BdExport.write(net, folder.resolve("model.ZIP"));
    ComputationGraph restored =
        ModelSerializer.restoreComputationGraph(folder.resolve("model.ZIP").toFile());
    assertThat(restored.getLayer("a").conf().getLayer()).isInstanceOf(BDConv.class);
    assertThat(output(restored, images)).containsExactly(expected, within(1e-4f));

    BdExport.write(net, folder.resolve("model.ebs"));
    BdExport.write(restored, folder.resolve("again.ebs"));
    assertThat(folder.resolve("again.ebs")).hasSameBinaryContentAs(folder.resolve("model.ebs"));
    try (BdModel model = BdModel.load(folder.resolve("model.ebs"))) {
      assertThat(model.predictBatch(Tensors.toFloats(images)))
          .containsExactly(expected, within(1e-4f));
      assertThat(model.layers())
          .filteredOn(layer -> layer.name().equals("a"))
          .singleElement()
          .extracting(BdLayer::weightBits, BdLayer::activationBits, BdLayer::macs)
          .containsExactly(weightBits, activationBits, 6L * 4 * 20 * 6 * 9);
    }
  }

  static Stream<IActivation> activations() {
    Stream<IActivation> named =
        Arrays.stream(Activation.values())
            .filter(kind -> kind != Activation.RRELU && kind != Activation.SOFTMAX)
            .map(Activation::getActivationFunction);
    return Stream.concat(
        named, Stream.of(new ActivationGELU(true), new ActivationReLU(1.5, 0.0, 0.2)));
  }

  @ParameterizedTest
  @MethodSource("activations")
  void activationMatchesNd4j(IActivation activation) {
    assertFollows(stack(NCHW, convolution(2).build(), new ActivationLayer(activation)), NCHW);
  }

  @ParameterizedTest
  @EnumSource(CNN2DFormat.class)
  void poolingCroppingAndImageOutputsMatch(CNN2DFormat format) {
    for (boolean countPadding : new boolean[] {false, true}) {
      SubsamplingLayer.Builder average =
          new SubsamplingLayer.Builder(PoolingType.AVG).kernelSize(3, 2).padding(1, 1);
      average.setAvgPoolIncludePadInDivisor(countPadding);
      Layer softmax =
          new CnnLossLayer.Builder().activation(Activation.SOFTMAX).format(format).build();
      assertFollows(
          stack(
              format, convolution(5).build(), new Cropping2D(1, 0, 2, 1), average.build(), softmax),
          format);
    }
    for (PoolingType type : List.of(PoolingType.MAX, PoolingType.AVG, PoolingType.SUM)) {
      assertFollows(
          stack(format, convolution(5).build(), new GlobalPoolingLayer(type), classifier()),
          format);
    }
  }

  @Test
  void dropInLayersExportWithoutConversion() {
    Layer first =
        new EBSConv2D.Builder(3, 2)
            .nOut(5)
            .bits(2, 5)
            .signedInput(true)
            .clip(2)
            .activation(Activation.TANH)
            .build();
    Layer rounding = new EBSActivation.Builder().bits(3).clip(0.9).build();
    assertFollows(stack(NCHW, first, rounding, classifier()), NCHW);
  }

  @ParameterizedTest
  @EnumSource(CNN2DFormat.class)
  void normalizersAreStored(CNN2DFormat format) {
    MultiLayerNetwork net = stack(format, convolution(4).build());
    List<DataNormalization> normalizers =
        new ArrayList<>(
            List.of(
                new NormalizerStandardize(),
                new NormalizerMinMaxScaler(-1, 2),
                new ImagePreProcessingScaler(-1, 1)));
    if (format == NCHW) {
      normalizers.add(new VGG16ImagePreProcessor());
    }
    for (DataNormalization normalizer : normalizers) {
      INDArray raw = images(8, format).muli(40).addi(120);
      normalizer.fit(new DataSet(raw, Nd4j.zeros(8, 1)));
      INDArray normalized = raw.dup();
      normalizer.transform(normalized);
      assertThat(packedOutput(net, SHAPE.withNormalizer(normalizer), raw))
          .containsExactly(output(net, normalized), within(2e-4f));
    }
  }

  @Test
  void eightBitStemIsCloseToTheFloatOne() {
    MultiLayerNetwork net =
        stack(NCHW, new ZeroPaddingLayer(1, 1), convolution(8).build(), new BatchNormalization());
    INDArray images = images(4, NCHW);
    try (BdModel model = BdExport.compile(net, SHAPE.withStemBits(8), BdOptions.defaults())) {
      assertThat(model.layers().get(0).weightBits()).isEqualTo(8);
      assertThat(model.predictBatch(Tensors.toFloats(images)))
          .containsExactly(output(net, images), within(0.08f));
    }
  }

  @Test
  void checkNamesTheLayerAndTheWayOutWithoutAnInputSize() {
    List<Layer> unsupported =
        List.of(
            new DenseLayer.Builder().nOut(2).hasLayerNorm(true).name("odd").build(),
            new ActivationLayer.Builder().activation(Activation.RRELU).name("odd").build(),
            new SubsamplingLayer.Builder(PoolingType.MAX).dilation(2, 2).name("odd").build());
    for (Layer layer : unsupported) {
      MultiLayerNetwork net = stack(NCHW, convolution(4).build(), layer, classifier());
      assertThatThrownBy(() -> BdExport.check(net))
          .isInstanceOf(UnsupportedModelException.class)
          .hasMessageContainingAll("'odd'", ".zip");
    }
  }

  @Test
  void searchingNetworkPassesTheCheckButDoesNotExport() {
    ComputationGraph net = Networks.convert(branching(NCHW), NCHW, Conversion.defaults());
    BdExport.check(net, SHAPE);
    for (String name : List.of("m.ebs", "m.zip", "m.onnx")) {
      assertThatThrownBy(() -> BdExport.write(net, folder.resolve(name), SHAPE))
          .hasMessageContaining("still searching");
    }
    assertThat(folder).isEmptyDirectory();
  }

  @Test
  void mistakesAreNamed() {
    ComputationGraph net = branching(NCHW);
    Path file = folder.resolve("m.ebs");
    assertThatThrownBy(() -> BdExport.write(net, file)).hasMessageContaining("withInputShape");
    assertThatThrownBy(() -> BdExport.write(net, folder.resolve("m.bin")))
        .hasMessageContaining(".ebs, .zip or .onnx");
    assertThatThrownBy(() -> BdExport.write(net, file, SHAPE.withInputShape(3, 32, 32)))
        .hasMessageContainingAll("'dense'", "3x32x32");
    assertThatThrownBy(() -> BdExport.write(net, file, SHAPE.withClassNames(List.of("one"))))
        .hasMessageContaining("1 class names for 4 outputs");
    ComputationGraph diverged = Networks.fixed(net, NCHW, 2, 2);
    diverged.getLayer("a").getParam("W").putScalar(0, Double.NaN);
    assertThatThrownBy(() -> BdExport.write(diverged, file, SHAPE))
        .hasMessageContainingAll("'a'", "NaN");
    assertThatThrownBy(() -> BdExport.toBdConv(diverged)).hasMessageContainingAll("'a'", "NaN");
    assertThat(folder).isEmptyDirectory();
  }
}
