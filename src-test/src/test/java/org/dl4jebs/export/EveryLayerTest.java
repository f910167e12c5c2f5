package org.dl4jebs.export;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.function.Function;
import java.util.stream.Stream;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.ComputationGraphConfiguration;
import org.deeplearning4j.nn.conf.ComputationGraphConfiguration.GraphBuilder;
import org.deeplearning4j.nn.conf.ConvolutionMode;
import org.deeplearning4j.nn.conf.InputPreProcessor;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.graph.ElementWiseVertex;
import org.deeplearning4j.nn.conf.graph.L2NormalizeVertex;
import org.deeplearning4j.nn.conf.graph.PreprocessorVertex;
import org.deeplearning4j.nn.conf.graph.ScaleVertex;
import org.deeplearning4j.nn.conf.graph.ShiftVertex;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.ActivationLayer;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.Deconvolution2D;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.DepthwiseConvolution2D;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.LocalResponseNormalization;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.conf.layers.PReLULayer;
import org.deeplearning4j.nn.conf.layers.PoolingType;
import org.deeplearning4j.nn.conf.layers.SeparableConvolution2D;
import org.deeplearning4j.nn.conf.layers.SpaceToDepthLayer;
import org.deeplearning4j.nn.conf.layers.SubsamplingLayer;
import org.deeplearning4j.nn.conf.layers.Upsampling2D;
import org.deeplearning4j.nn.conf.layers.objdetect.Yolo2OutputLayer;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.preprocessors.PermutePreprocessor;
import org.deeplearning4j.preprocessors.ReshapePreprocessor;
import org.dl4jebs.bd.BdExport;
import org.dl4jebs.bd.BdModel;
import org.dl4jebs.bd.ExportOptions;
import org.dl4jebs.layers.Bits;
import org.dl4jebs.layers.Conversion;
import org.dl4jebs.layers.Ebs;
import org.dl4jebs.layers.LayerScope;
import org.dl4jebs.layers.internal.arrays.Tensors;
import org.dl4jebs.layers.internal.network.Network;
import org.junit.jupiter.api.Named;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.dataset.ViewIterator;
import org.nd4j.linalg.factory.Nd4j;

/** Each kind of layer in DL4J, against its {@code .ebs} file and its ONNX form. */
class EveryLayerTest {
  private static final int IMAGES = 3;

  @TempDir Path folder;

  /** Adds nodes after "stem", which is 14x8x6, and names the outputs. */
  interface Tail {
    void add(GraphBuilder graph, CNN2DFormat format);
  }

  static Tail layer(Function<CNN2DFormat, Layer> layer) {
    return (graph, format) ->
        graph.addLayer("tested", layer.apply(format), "stem").setOutputs("tested");
  }

  private static Tail reshaped(Function<CNN2DFormat, InputPreProcessor> reshaping) {
    return (graph, format) ->
        graph
            .addVertex("tested", new PreprocessorVertex(reshaping.apply(format)), "stem")
            .setOutputs("tested");
  }

  static Layer pointwise(int channels, Activation activation) {
    return new ConvolutionLayer.Builder(1, 1).nOut(channels).activation(activation).build();
  }

  private static Tail transposed(int kernel, int stride, int padding) {
    return layer(
        format ->
            new Deconvolution2D.Builder(kernel, 3)
                .stride(stride, Math.min(stride, 2))
                .padding(Math.max(0, padding), 0)
                .nOut(3)
                .dataFormat(format)
                .convolutionMode(padding < 0 ? ConvolutionMode.Same : ConvolutionMode.Truncate)
                .build());
  }

  private static Map<String, Tail> floatOnly() {
    Map<String, Tail> tails = new LinkedHashMap<>();
    tails.put(
        "upsampling",
        layer(
            format ->
                new Upsampling2D.Builder().size(new int[] {2, 3}).dataFormat(format).build()));
    tails.put("space to depth", layer(format -> new SpaceToDepthLayer.Builder(2, format).build()));
    tails.put(
        "local response",
        layer(
            format ->
                new LocalResponseNormalization.Builder()
                    .n(4)
                    .alpha(0.3)
                    .dataFormat(format)
                    .build()));
    tails.put(
        "p-norm pooling",
        layer(
            format ->
                new SubsamplingLayer.Builder(PoolingType.PNORM)
                    .pnorm(2)
                    .kernelSize(3, 3)
                    .stride(2, 2)
                    .build()));
    tails.put(
        "PReLU",
        layer(format -> new PReLULayer.Builder().inputShape(sizes(format, 14, 8, 6)).build()));

    tails.put(
        "PReLU by channel",
        layer(
            format ->
                new PReLULayer.Builder()
                    .inputShape(sizes(format, 14, 8, 6))
                    .sharedAxes(2, format == CNN2DFormat.NCHW ? 3 : 1)
                    .build()));
    tails.put(
        "YOLO",
        layer(
            format ->
                new Yolo2OutputLayer.Builder()
                    .boundingBoxPriors(Nd4j.createFromArray(new float[][] {{1, 2}, {3, 0.5f}}))
                    .build()));
    tails.put(
        "reshape",
        reshaped(
            format ->
                new ReshapePreprocessor(
                    sizes(format, 14, 8, 6), sizes(format, 7, 4, 24), false, format)));
    tails.put(
        "flatten",
        reshaped(
            format ->
                new ReshapePreprocessor(sizes(format, 14, 8, 6), new long[] {672}, false, format)));
    tails.put("permute", reshaped(format -> new PermutePreprocessor(2, 3, 1)));
    tails.put(
        "L2",
        (graph, format) ->
            graph.addVertex("tested", new L2NormalizeVertex(), "stem").setOutputs("tested"));
    tails.putAll(ImportedLayers.floatOnly());
    return tails;
  }

  private static Map<String, Tail> quantizable() {
    Map<String, Tail> tails = new LinkedHashMap<>();
    tails.put(
        "depthwise",
        layer(
            format ->
                new DepthwiseConvolution2D.Builder(3, 2).stride(2, 1).depthMultiplier(2).build()));
    tails.put(
        "separable",
        layer(
            format ->
                new SeparableConvolution2D.Builder(3, 3)
                    .depthMultiplier(2)
                    .nOut(5)
                    .dataFormat(format)
                    .build()));
    tails.put(
        "dense",
        (graph, format) ->
            graph
                .addLayer(
                    "dense",
                    new DenseLayer.Builder().nOut(20).activation(Activation.LEAKYRELU).build(),
                    "stem")
                .addLayer(
                    "out",
                    new OutputLayer.Builder().nOut(4).activation(Activation.SOFTMAX).build(),
                    "dense")
                .setOutputs("out"));
    tails.put(
        "squeeze-excite",
        (graph, format) ->
            graph
                .addLayer(
                    "squeeze",
                    new SubsamplingLayer.Builder(PoolingType.AVG)
                        .kernelSize(8, 6)
                        .convolutionMode(ConvolutionMode.Truncate)
                        .build(),
                    "stem")
                .addLayer("excite", pointwise(14, Activation.SIGMOID), "squeeze")
                .addLayer(
                    "spread",
                    new Upsampling2D.Builder().size(new int[] {8, 6}).dataFormat(format).build(),
                    "excite")
                .addVertex(
                    "gated", new ElementWiseVertex(ElementWiseVertex.Op.Product), "stem", "spread")
                .addLayer("after", pointwise(3, Activation.SWISH), "gated")
                .setOutputs("after"));
    tails.put(
        "hard-swish, maximum and two outputs",
        (graph, format) ->
            graph
                .addVertex("up", new ShiftVertex(3), "stem")
                .addLayer("six", new ActivationLayer(Activation.RELU6), "up")
                .addVertex("gate", new ScaleVertex(1 / 6.0), "six")
                .addVertex(
                    "hard", new ElementWiseVertex(ElementWiseVertex.Op.Product), "gate", "stem")
                .addLayer("other", pointwise(14, Activation.IDENTITY), "hard")
                .addVertex("max", new ElementWiseVertex(ElementWiseVertex.Op.Max), "hard", "other")
                .setOutputs("max", "other"));
    tails.put("transposed", transposed(2, 2, 0));
    tails.put("transposed and padded", transposed(4, 3, 1));
    tails.put("transposed, same", transposed(5, 2, -1));
    tails.put("transposed, same and sparse", transposed(1, 3, -1));
    tails.put("transposed, with more padding than kernel", transposed(2, 2, 2));
    tails.put("transposed at stride 1", transposed(3, 1, 0));
    tails.putAll(ImportedLayers.quantizable());
    return tails;
  }

  static Stream<Arguments> cases() {
    return Stream.of(CNN2DFormat.values())
        .flatMap(
            format ->
                Stream.concat(
                    floatOnly().entrySet().stream()
                        .map(
                            tail ->
                                Arguments.of(Named.of(tail.getKey(), tail.getValue()), format, 32)),
                    quantizable().entrySet().stream()
                        .flatMap(
                            tail ->
                                Stream.of(32, 8, 3)
                                    .map(
                                        bits ->
                                            Arguments.of(
                                                Named.of(tail.getKey(), tail.getValue()),
                                                format,
                                                bits)))));
  }

  private static long[] sizes(CNN2DFormat format, long channels, long height, long width) {
    return format == CNN2DFormat.NCHW
        ? new long[] {channels, height, width}
        : new long[] {height, width, channels};
  }

  @ParameterizedTest
  @MethodSource("cases")
  void givesWhatDl4jGives(Tail tail, CNN2DFormat format, int bits) throws Exception {
    GraphBuilder graph =
        new NeuralNetConfiguration.Builder()
            .seed(1)
            .biasInit(0.1)
            .activation(Activation.IDENTITY)
            .convolutionMode(ConvolutionMode.Same)
            .graphBuilder()
            .addInputs("in")
            .setInputTypes(InputType.convolutional(8, 6, 3, format))
            .addLayer("stem", new ConvolutionLayer.Builder(3, 3).nOut(14).build(), "in");
    tail.add(graph, format);
    ComputationGraphConfiguration conf = graph.build();
    if (bits == 8 && conf.getVertices().remove("spread") != null) {
      // DL4J broadcasts the gate, but not while it infers sizes.
      conf.getVertexInputs().remove("spread");
      conf.getVertexInputs().put("gated", List.of("excite", "stem"));
    }
    ComputationGraph net = new ComputationGraph(conf);
    net.init();
    Network.of(net).nodesOf(PReLULayer.class).forEach(node -> Nd4j.rand(node.param("W")));
    long[] one = sizes(format, 3, 8, 6);
    INDArray images =
        Nd4j.createFromArray(new Random(1).doubles(IMAGES * 144L, -3, 3).toArray())
            .castTo(DataType.FLOAT)
            .reshape(IMAGES, one[0], one[1], one[2]);
    if (bits < 32) {
      net =
          Ebs.convert(
              net,
              new ViewIterator(new DataSet(images, images), IMAGES),
              Conversion.defaults().scope(LayerScope.ALL).bits(Bits.of(bits, bits)));
    }
    INDArray[] expected = net.output(images.dup());
    ExportOptions options = ExportOptions.defaults().withInputShape(3, 8, 6);
    for (String name : List.of("m.ebs", "m.onnx", "m.zip")) {
      BdExport.write(net, folder.resolve(name), options);
    }
    INDArray[] zipped =
        ComputationGraph.load(folder.resolve("m.zip").toFile(), false).output(images.dup());
    List<float[]> byOnnx =
        List.copyOf(
            Onnx.runAll(folder.resolve("m.onnx"), Tensors.toFloats(images), IMAGES).values());
    try (BdModel model = BdModel.load(folder.resolve("m.ebs"))) {
      Map<String, float[]> last = model.predictAll(Tensors.toFloats(images.slice(IMAGES - 1)));
      assertThat(last).hasSameSizeAs(expected);
      if (expected.length > 1) {
        assertThat(String.join(" ", last.keySet()))
            .isEqualTo(String.join(" ", conf.getNetworkOutputs()).replace("/output", ""));
      }
      for (int i = 0; i < expected.length; i++) {
        assertThat(List.copyOf(last.values()).get(i))
            .as(".ebs")
            .containsExactly(Tensors.toFloats(expected[i].slice(IMAGES - 1)), within(2e-4f));
        assertThat(byOnnx.get(i))
            .as(".onnx")
            .containsExactly(Tensors.toFloats(expected[i]), within(2e-4f));
        assertThat(Tensors.toFloats(zipped[i]))
            .as(".zip")
            .containsExactly(Tensors.toFloats(expected[i]), within(2e-4f));
      }
    }
  }
}
