package org.dl4jebs.models;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.File;
import java.io.IOException;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import java.util.Set;
import org.deeplearning4j.datasets.iterator.utilty.SingletonDataSetIterator;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.nn.transferlearning.TransferLearning;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.dl4jebs.bd.BdExport;
import org.dl4jebs.bd.BdModel;
import org.dl4jebs.bd.BdOptions;
import org.dl4jebs.bd.ExportOptions;
import org.dl4jebs.export.Onnx;
import org.dl4jebs.layers.Bits;
import org.dl4jebs.layers.Conversion;
import org.dl4jebs.layers.Ebs;
import org.dl4jebs.layers.QuantizedLayer;
import org.dl4jebs.layers.internal.QuantizedConvolution;
import org.dl4jebs.layers.internal.arrays.Tensors;
import org.dl4jebs.layers.internal.network.Network;
import org.dl4jebs.layers.internal.network.Walker;
import org.dl4jebs.search.Batches;
import org.dl4jebs.search.Budget;
import org.dl4jebs.search.Recipe;
import org.dl4jebs.search.SearchResult;
import org.dl4jebs.search.Trainer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfEnvironmentVariable;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.dataset.adapter.SingletonMultiDataSetIterator;
import org.nd4j.linalg.dataset.api.MultiDataSet;
import org.nd4j.linalg.dataset.api.iterator.DataSetIterator;
import org.nd4j.linalg.dataset.api.iterator.MultiDataSetIterator;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.indexing.NDArrayIndex;
import org.nd4j.linalg.lossfunctions.LossFunctions;

/** The whole pipeline on DL4J's own zoo, a Keras import and a transfer-learned network. */
class AnyModelTest {
  private static final int IMAGES = 4;

  private static final long LARGE_NETWORK = 500_000;

  /** The others have no kind of layer that these lack, and take long to train. */
  private static final Set<String> TRAINED =
      Set.of(
          "LeNet",
          "Keras",
          "frozen",
          "DOUBLE",
          "HALF",
          "SimpleCNN",
          "SqueezeNet",
          "UNet",
          "TinyYOLO",
          "MobileNetV2");

  @ParameterizedTest
  @EnabledIfEnvironmentVariable(named = "EBS_LARGE_TESTS", matches = "true")
  @CsvSource({
    "VGG16, 32, 0.5, 0.25",
    "AlexNet, 100, 0.25, 0.08",
    "ResNet50, 144, 0.3, 0.16",
    "Xception, 64, 0.25, 0.3",
    "YOLO2, 64, 0.2, 0.12",
    "FaceNetNN4Small2, 96, 0.08, 0.04",
    "InceptionResNetV1, 160, 0.5, 0.3",
    "TinyYOLO, 64, 0.12, 0.06",
    "UNet, 16, 0.12, 0.04"
  })
  void largeNetworksDoToo(
      String name, int size, double fromFloat, double betweenExports, @TempDir Path folder)
      throws Exception {
    convertsSearchesRetrainsAndExports(name, size, fromFloat, betweenExports, folder);
  }

  /**
   * Each network has its own two bounds: for 8 bits against float, and for each export against the
   * network that it came from. Random networks amplify rounding by very different factors.
   */
  @ParameterizedTest
  @CsvSource({
    "LeNet, 16, 0.02, 0.005",
    "Keras, 16, 0.02, 0.005",
    "frozen, 16, 0.01, 0.005",
    "DOUBLE, 16, 0.01, 0.005",
    "HALF, 16, 0.01, 0.005",
    "SimpleCNN, 32, 0.06, 0.04",
    "SqueezeNet, 48, 0.3, 0.08",
    "MobileNetV2, 32, 0.01, 0.005"
  })
  void convertsSearchesRetrainsAndExports(
      String name, int size, double fromFloat, double betweenExports, @TempDir Path folder)
      throws Exception {
    Nd4j.getRandom().setSeed(1);
    INDArray images = images(name, size);
    Model original = Ebs.accelerate(NamedNetworks.build(name, size));
    SaneWeights.apply(original, images);
    if (name.equals("frozen")) {
      original =
          new TransferLearning.GraphBuilder((ComputationGraph) Ebs.toStock(original))
              .setFeatureExtractor("layer2_0_relu2")
              .build();
    }
    INDArray expected = output(Ebs.toStock(original), images);
    if (name.equals("DOUBLE") || name.equals("HALF")) {
      File saved = folder.resolve("saved.zip").toFile();
      ((ComputationGraph) Ebs.toStock(original))
          .convertDataType(DataType.valueOf(name))
          .save(saved);
      original = ComputationGraph.load(saved, false);
    }
    DataSetIterator data =
        new SingletonDataSetIterator(new DataSet(images, labels(name, expected)));

    boolean large = original.numParams() > LARGE_NETWORK;
    Model converted =
        Ebs.convert(original, data, Conversion.defaults().bits(Bits.of(8, 8)).refit(!large));
    INDArray quantized = output(converted, images);
    assertFollows("8 bits", quantized, expected, fromFloat);
    // A float's last bit can flip a code of the next layer. In a large network flips multiply until
    // two runs' rounding errors are unrelated, so there the float export has to show that the ops
    // are right.
    if (large) {
      try (BdModel model =
          BdExport.compile(
              original,
              ExportOptions.defaults().withInputShape(3, size, size),
              BdOptions.defaults())) {
        assertFollows(
            "float",
            Nd4j.createFromArray(model.predictBatch(Tensors.toFloats(images)))
                .reshape(expected.shape()),
            expected,
            2e-4);
      }
    }
    assertExportsFollow(converted, images, quantized, betweenExports, folder);
    if (TRAINED.contains(name)) {
      searchAndRetrain(name, original, data, images);
    }
  }

  private static void searchAndRetrain(
      String name, Model original, DataSetIterator data, INDArray images) throws IOException {
    Trainer trainer =
        Trainer.builder(
                Recipe.defaults()
                    .with("search.epochs", 1)
                    .with("retrain.epochs", 1)
                    .with("search.learningRate", 1e-5)
                    .with("retrain.learningRate", 1e-5))
            .build();
    Model searching = Ebs.convert(original, data, Conversion.defaults().candidateBits(2, 8));
    if (name.equals("SimpleCNN")) {
      assertThatThrownBy(
              () ->
                  trainer.search(
                      searching, Batches.of(data), Batches.of(data), Budget.likeUniform(4)))
          .hasMessageContaining("no loss");
      return;
    }
    SearchResult result =
        trainer.search(searching, Batches.of(data), Batches.of(data), Budget.likeUniform(4));
    assertThat(result.summary().costMflops())
        .isLessThanOrEqualTo(
            Budget.likeUniform(4).targetMflops(result.summary()).orElseThrow() * (1 + 1e-9));
    result.plan().applyTo(searching);
    INDArray before = output(searching, images);
    trainer.retrain(searching, Batches.of(data), null);
    INDArray after = output(searching, images);
    assertThat(after.sumNumber().doubleValue()).isFinite();
    assertThat(after.equalsWithEps(before, 0)).isFalse();
  }

  @Test
  void aGraphWithSeveralInputsAndOutputsGoesAsFarAsTheBdConvZip(@TempDir Path folder)
      throws IOException {
    InputType image = InputType.convolutional(8, 8, 3);
    ComputationGraph original =
        new ComputationGraph(
            new NeuralNetConfiguration.Builder()
                .seed(1)
                .activation(Activation.LEAKYRELU)
                .graphBuilder()
                .addInputs("left", "right")
                .setInputTypes(image, image)
                .addLayer("l", new ConvolutionLayer.Builder(3, 3).nOut(4).build(), "left")
                .addLayer("r", new ConvolutionLayer.Builder(3, 3).nOut(5).build(), "right")
                .addLayer("middle", new ConvolutionLayer.Builder(3, 3).nOut(4).build(), "l", "r")
                .addLayer(
                    "class",
                    new OutputLayer.Builder()
                        .nOut(NamedNetworks.CLASSES)
                        .activation(Activation.SOFTMAX)
                        .build(),
                    "middle")
                .addLayer(
                    "size",
                    new OutputLayer.Builder(LossFunctions.LossFunction.MSE)
                        .nOut(1)
                        .activation(Activation.IDENTITY)
                        .build(),
                    "middle")
                .setOutputs("class", "size")
                .build());
    original.init();
    INDArray[] features = {images("", 8), images("", 8)};
    INDArray[] expected = original.output(features);
    MultiDataSetIterator data =
        new SingletonMultiDataSetIterator(
            new org.nd4j.linalg.dataset.MultiDataSet(
                features, new INDArray[] {labels("", expected[0]), Nd4j.ones(IMAGES, 1)}));

    ComputationGraph converted =
        Ebs.convert(original, data, Conversion.defaults().bits(Bits.of(8, 8)));
    Path zip = folder.resolve("packed.zip");
    BdExport.write(converted, zip);
    for (int output = 0; output < expected.length; output++) {
      INDArray quantized = converted.output(features)[output];
      assertFollows("8 bits", quantized, expected[output], 0.1);
      assertFollows(
          "BDConv",
          ComputationGraph.load(zip.toFile(), false).output(features)[output],
          quantized,
          0.01);
    }
    assertThatThrownBy(() -> BdExport.check(converted))
        .hasMessageContainingAll("has one input", ".zip");

    Trainer trainer = Trainer.builder(Recipe.defaults().with("retrain.learningRate", 1e-3)).build();
    ComputationGraph searching = Ebs.convert(original, data, Conversion.defaults());
    trainer
        .search(searching, Batches.of(data), Batches.of(data), Budget.likeUniform(4))
        .plan()
        .applyTo(searching);
    data.reset();
    MultiDataSet batch = data.next();
    double before = searching.score(batch);
    trainer.retrain(searching, Batches.of(data), null);
    assertThat(searching.score(batch)).isLessThan(before);
  }

  private static void assertExportsFollow(
      Model converted, INDArray images, INDArray expected, double tolerance, Path folder)
      throws Exception {
    File zip = folder.resolve("packed.zip").toFile();
    BdExport.write(converted, zip.toPath());
    Model reopened =
        converted instanceof ComputationGraph
            ? ComputationGraph.load(zip, false)
            : MultiLayerNetwork.load(zip, false);
    assertThat(Network.of(reopened).nodesOf(QuantizedConvolution.class))
        .noneMatch(node -> node.config() instanceof QuantizedLayer)
        .hasSameSizeAs(Network.of(converted).nodesOf(QuantizedLayer.class));
    assertPackedLayersMatch(converted, reopened, images);
    assertFollows("BDConv", output(reopened, images), expected, tolerance);
    BdExport.write(converted, folder.resolve("packed.onnx"));
    assertFollows(
        ".onnx",
        Nd4j.createFromArray(
                Onnx.run(folder.resolve("packed.onnx"), Tensors.toFloats(images), IMAGES))
            .reshape(expected.shape()),
        expected,
        tolerance);
    Path file = folder.resolve("packed.ebs");
    BdExport.write(converted, file);
    try (BdModel model = BdModel.load(file)) {
      assertFollows(
          ".ebs",
          Nd4j.createFromArray(model.predictBatch(Tensors.toFloats(images)))
              .reshape(expected.shape()),
          expected,
          tolerance);
    }
  }

  /** Given the same input, both sum the same integers. */
  private static void assertPackedLayersMatch(Model converted, Model packed, INDArray images) {
    Map<String, INDArray> inputs = new HashMap<>();
    try (Walker walker = new Walker(Network.of(converted))) {
      walker.walk(
          new INDArray[] {images},
          (node, input) -> {
            if (node.config() instanceof QuantizedLayer) {
              inputs.put(node.name(), input.detach());
            }
          });
    }
    inputs.forEach(
        (name, input) -> {
          INDArray expected = activate(converted, name, input);
          assertThat(activate(packed, name, input).sub(expected).amaxNumber().doubleValue())
              .as(name)
              .isLessThanOrEqualTo(1e-5 * expected.amaxNumber().doubleValue());
        });
  }

  private static INDArray activate(Model net, String layer, INDArray input) {
    return Network.of(net)
        .node(layer)
        .runtime()
        .activate(input, false, LayerWorkspaceMgr.noWorkspaces());
  }

  /**
   * The error is measured against how much the images' outputs differ, so a constant cannot pass.
   */
  private static void assertFollows(
      String what, INDArray actual, INDArray expected, double tolerance) {
    assertThat(relativeError(actual, expected)).as(what).isLessThan(tolerance);
  }

  private static double relativeError(INDArray actual, INDArray expected) {
    return actual.sub(expected).norm2Number().doubleValue()
        / expected.sub(expected.mean(true, 0)).norm2Number().doubleValue();
  }

  private static INDArray output(Model net, INDArray images) {
    return Network.of(net).output(images)[0];
  }

  /** Noise over a colour of each image's own, so that they still differ after global pooling. */
  private static INDArray images(String name, int size) {
    INDArray images =
        Nd4j.randn(DataType.FLOAT, IMAGES, 3, size, size)
            .addi(Nd4j.randn(DataType.FLOAT, IMAGES, 3, 1, 1));
    return name.equals("Keras") ? images.permute(0, 2, 3, 1).dup('c') : images;
  }

  private static INDArray labels(String name, INDArray output) {
    boolean boxes = name.equals("TinyYOLO");
    INDArray labels =
        boxes
            ? Nd4j.zeros(IMAGES, 4 + NamedNetworks.CLASSES, output.size(2), output.size(3))
            : output.like();
    for (int image = 0; image < IMAGES; image++) {
      if (boxes) {
        // One object, in the first cell: its corners, then its class.
        labels
            .get(
                NDArrayIndex.point(image),
                NDArrayIndex.interval(0, 5),
                NDArrayIndex.point(0),
                NDArrayIndex.point(0))
            .assign(Nd4j.createFromArray(0.1f, 0.1f, 0.9f, 0.9f, 1f));
      } else {
        labels.slice(image).putScalar(image, 1);
      }
    }
    return labels;
  }
}
