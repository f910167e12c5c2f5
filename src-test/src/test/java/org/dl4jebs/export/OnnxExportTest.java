package org.dl4jebs.export;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import ai.onnxruntime.OrtException;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.ConvolutionMode;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.graph.MergeVertex;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.ActivationLayer;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.conf.layers.PoolingType;
import org.deeplearning4j.nn.conf.layers.SubsamplingLayer;
import org.deeplearning4j.nn.conf.layers.convolutional.Cropping2D;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.dl4jebs.bd.BdExport;
import org.dl4jebs.bd.BdModel;
import org.dl4jebs.bd.BdOptions;
import org.dl4jebs.bd.ExportOptions;
import org.dl4jebs.layers.Bits;
import org.dl4jebs.layers.Conversion;
import org.dl4jebs.layers.EBSActivation;
import org.dl4jebs.layers.EBSConv2D;
import org.dl4jebs.layers.Ebs;
import org.dl4jebs.zoo.ResNet;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.activations.IActivation;
import org.nd4j.linalg.activations.impl.ActivationGELU;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.dataset.ViewIterator;
import org.nd4j.linalg.dataset.api.preprocessor.ImagePreProcessingScaler;
import org.nd4j.linalg.factory.Nd4j;

/** ONNX Runtime on the exported model against the engine on the packed one. */
class OnnxExportTest {
  private static final ExportOptions OPTIONS =
      ExportOptions.defaults()
          .withInputShape(3, 12, 10)
          .withNormalizer(new ImagePreProcessingScaler(-2, 2));

  @TempDir Path folder;

  private static float[] pixels() {
    Random random = new Random(1);
    float[] pixels = new float[3 * 360];
    for (int i = 0; i < pixels.length; i++) {
      pixels[i] = random.nextInt(256);
    }
    return pixels;
  }

  private void assertAgree(Model net, ExportOptions options) throws IOException, OrtException {
    Path file = folder.resolve("model.onnx");
    BdExport.write(net, file, options);
    try (BdModel model = BdExport.compile(net, options, BdOptions.defaults())) {
      assertThat(Onnx.run(file, pixels(), 3))
          .containsExactly(model.predictBatch(pixels()), within(1e-4f));
    }
  }

  @ParameterizedTest
  @CsvSource({"1, 1, 32", "2, 3, 8", "7, 4, 32", "8, 2, 8"})
  void resNetAgrees(int weightBits, int activationBits, int stemBits) throws Exception {
    ComputationGraph net =
        ResNet.builder(8).numClasses(4).inputShape(3, 12, 10).seed(1).build().init();
    DataSet batch =
        new DataSet(
            Nd4j.createFromArray(pixels()).reshape(3, 3, 12, 10).div(64).sub(2), Nd4j.zeros(3, 4));
    Conversion conversion = Conversion.defaults().bits(Bits.of(weightBits, activationBits));
    assertAgree(
        Ebs.convert(net, new ViewIterator(batch, 3), conversion), OPTIONS.withStemBits(stemBits));
  }

  @ParameterizedTest
  @CsvSource({"NCHW, out", "NHWC, out", "NHWC, norm"})
  void otherOperationsAgree(CNN2DFormat format, String output) throws Exception {
    SubsamplingLayer.Builder mean =
        new SubsamplingLayer.Builder(PoolingType.AVG).kernelSize(3, 3).stride(2, 2);
    ComputationGraph net =
        new ComputationGraph(
            new NeuralNetConfiguration.Builder()
                .seed(1)
                .convolutionMode(ConvolutionMode.Same)
                .activation(Activation.LEAKYRELU)
                .graphBuilder()
                .validateOutputLayerConfig(false)
                .allowDisconnected(true)
                .addInputs("in")
                .setInputTypes(InputType.convolutional(12, 10, 3, format))
                .addLayer(
                    "a",
                    new EBSConv2D.Builder(3, 2)
                        .nOut(5)
                        .dilation(2, 1)
                        .bits(3, 4)
                        .signedInput(true)
                        .clip(2.1)
                        .build(),
                    "in")
                .addLayer("round", new EBSActivation.Builder().bits(5).clip(1.3).build(), "a")
                .addVertex("both", new MergeVertex(), "round", "in")
                .addLayer("crop", new Cropping2D(1, 0, 0, 2), "both")
                .addLayer("mean", mean.build(), "crop")
                .addLayer(
                    "max",
                    new SubsamplingLayer.Builder(PoolingType.MAX).kernelSize(2, 2).build(),
                    "mean")
                .addLayer("norm", new BatchNormalization(), "max")
                .addLayer(
                    "out",
                    new OutputLayer.Builder().nOut(4).activation(Activation.SOFTMAX).build(),
                    "norm")
                .setOutputs(output)
                .build());
    net.init();
    assertAgree(net, OPTIONS);
  }

  @Test
  void everyActivationAgrees() throws Exception {
    List<IActivation> functions = new ArrayList<>(List.of(new ActivationGELU(true)));
    Arrays.stream(Activation.values())
        .filter(kind -> kind != Activation.RRELU && kind != Activation.SOFTMAX)
        .forEach(kind -> functions.add(kind.getActivationFunction()));
    for (IActivation function : functions) {
      MultiLayerNetwork net =
          new MultiLayerNetwork(
              new NeuralNetConfiguration.Builder()
                  .seed(1)
                  .list(
                      new ConvolutionLayer.Builder(1, 1)
                          .nIn(3)
                          .nOut(2)
                          .activation(Activation.IDENTITY)
                          .build(),
                      new ActivationLayer(function))
                  .build());
      net.init();
      assertAgree(net, OPTIONS);
    }
  }
}
