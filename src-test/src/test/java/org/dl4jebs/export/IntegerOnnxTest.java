package org.dl4jebs.export;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import java.nio.file.Path;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.ComputationGraphConfiguration;
import org.deeplearning4j.nn.conf.ConvolutionMode;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.ActivationLayer;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.conf.layers.GlobalPoolingLayer;
import org.deeplearning4j.nn.conf.layers.PoolingType;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.weights.WeightInit;
import org.dl4jebs.bd.BdExport;
import org.dl4jebs.bd.BdModel;
import org.dl4jebs.bd.BdOptions;
import org.dl4jebs.bd.ExportOptions;
import org.dl4jebs.layers.Bits;
import org.dl4jebs.layers.Conversion;
import org.dl4jebs.layers.EBSConv2D;
import org.dl4jebs.layers.Ebs;
import org.dl4jebs.layers.WeightQuantizer;
import org.dl4jebs.layers.internal.arrays.Tensors;
import org.dl4jebs.zoo.ResNet;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.dataset.ViewIterator;
import org.nd4j.linalg.factory.Nd4j;

/** ONNX Runtime on the export with integer operators, against the engine. */
class IntegerOnnxTest {
  private static final int IMAGES = 16;
  private static final INDArray FEATURES =
      Nd4j.createFromArray(new Random(1).doubles(IMAGES * 360, -2, 2).toArray())
          .castTo(DataType.FLOAT)
          .reshape(IMAGES, 3, 12, 10);
  private static final float[] PIXELS = Tensors.toFloats(FEATURES);
  private static final ExportOptions OPTIONS = ExportOptions.defaults().withInputShape(3, 12, 10);

  @TempDir Path folder;

  private static ComputationGraph converted(
      ComputationGraph net, int weightBits, int activationBits) {
    return Ebs.convert(
        net,
        new ViewIterator(new DataSet(FEATURES, Nd4j.zeros(IMAGES, 4)), IMAGES),
        Conversion.defaults().bits(Bits.of(weightBits, activationBits)));
  }

  /** The distance from the engine's outputs, where giving every image their mean would be 1. */
  private double error(Model net, ExportOptions options) throws Exception {
    BdExport.writeIntegerOnnx(net, folder.resolve("model.onnx"), options, PIXELS);
    try (BdModel model = BdExport.compile(net, options, BdOptions.defaults())) {
      INDArray expected = Nd4j.createFromArray(model.predictBatch(PIXELS));
      INDArray found = Nd4j.createFromArray(Onnx.run(folder.resolve("model.onnx"), PIXELS, IMAGES));
      INDArray byImage = expected.reshape(IMAGES, -1);
      return found.distance2(expected)
          / byImage.subRowVector(byImage.mean(0)).norm2Number().doubleValue();
    }
  }

  private int count(String type) throws Exception {
    return Collections.frequency(Onnx.fusedOperators(folder.resolve("model.onnx")), type);
  }

  /** Three quantized layers in a row, and the mean of each channel. */
  private static ComputationGraph chain(int bits, Activation between) {
    ComputationGraphConfiguration.GraphBuilder graph =
        new NeuralNetConfiguration.Builder()
            .seed(1)
            .weightInit(WeightInit.RELU)
            .convolutionMode(ConvolutionMode.Same)
            .graphBuilder()
            .validateOutputLayerConfig(false)
            .addInputs("in")
            .setInputTypes(InputType.convolutional(12, 10, 3));
    for (int i = 0; i < 3; i++) {
      graph.appendLayer(
          "conv" + i,
          new EBSConv2D.Builder(3, 3)
              .nOut(8)
              .bits(bits, bits)
              .clip(2)
              .weightQuantizer(WeightQuantizer.PER_CHANNEL)
              .signedInput(i == 0 || between == Activation.IDENTITY)
              .activation(Activation.IDENTITY)
              .build());
      graph.appendLayer("norm" + i, new BatchNormalization.Builder().build());
      graph.appendLayer("curve" + i, new ActivationLayer(between));
    }
    ComputationGraph net =
        new ComputationGraph(
            graph
                .appendLayer("mean", new GlobalPoolingLayer(PoolingType.AVG))
                .setOutputs("mean")
                .build());
    net.init();
    // A channel that is turned over, and one that is switched off.
    net.getParam("norm1_gamma").putScalar(0, -1).putScalar(1, 0);
    net.getParam("norm1_beta").assign(0.3);
    return net;
  }

  @ParameterizedTest
  @CsvSource({"2, RELU", "4, RELU6", "4, IDENTITY", "7, RELU", "7, SWISH"})
  void layersInARowGiveNearlyTheEnginesValues(int bits, Activation between) throws Exception {
    assertThat(error(chain(bits, between), OPTIONS)).isLessThan(0.04);
    assertThat(count("QLinearConv")).isEqualTo(3);
    assertThat(count("Conv")).isZero();
  }

  @Test
  void aResNetWithAnEightBitStemHasNoFloatConvolution() throws Exception {
    ComputationGraph net =
        ResNet.builder(8).numClasses(4).inputShape(3, 12, 10).seed(1).build().init();
    // With fewer activation bits, the codes that rounding tips over would hide a real fault.
    assertThat(error(converted(net, 6, 8), OPTIONS.withStemBits(8))).isLessThan(0.09);
    assertThat(count("QLinearConv")).isEqualTo(9);
    assertThat(count("Conv")).isZero();
  }

  @Test
  void aLayerWhoseChannelsDoNotFitOneRangeStaysInFloat() throws Exception {
    ComputationGraph net = chain(4, Activation.RELU);
    net.getParam("norm2_gamma").putScalar(0, 1000).putScalar(1, -1000);
    assertThat(error(net, OPTIONS)).isLessThan(0.04);
    assertThat(count("Conv")).isPositive();
  }

  /** OpenVINO convolves quantized input as bytes, and on AVX2 those of 8 bits would saturate. */
  @ParameterizedTest
  @CsvSource({"7, 3", "8, 0"})
  void theExactFormOffersBytesOnlyWhereTheyCannotSaturate(int bits, int offered) throws Exception {
    BdExport.write(chain(bits, Activation.RELU), folder.resolve("exact.onnx"), OPTIONS);
    List<String> operators = Onnx.operators(folder.resolve("exact.onnx"));
    assertThat(Collections.frequency(operators, "QuantizeLinear")).isEqualTo(offered);
  }

  @Test
  void aSampleOfAnotherSizeIsRefused() {
    assertThatIllegalArgumentException()
        .isThrownBy(
            () ->
                BdExport.writeIntegerOnnx(
                    chain(4, Activation.RELU), folder.resolve("model.onnx"), OPTIONS, new float[7]))
        .withMessageContaining("360 values each");
    assertThat(folder).isEmptyDirectory();
  }
}
