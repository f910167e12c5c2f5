package org.dl4jebs.layers;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import org.deeplearning4j.datasets.iterator.utilty.ListDataSetIterator;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.ComputationGraphConfiguration;
import org.deeplearning4j.nn.conf.ConvolutionMode;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.graph.ElementWiseVertex;
import org.deeplearning4j.nn.conf.graph.MergeVertex;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.ActivationLayer;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.DepthwiseConvolution2D;
import org.deeplearning4j.nn.conf.layers.GlobalPoolingLayer;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.conf.layers.PoolingType;
import org.deeplearning4j.nn.conf.layers.SeparableConvolution2D;
import org.deeplearning4j.nn.conf.layers.SubsamplingLayer;
import org.deeplearning4j.nn.conf.layers.Upsampling2D;
import org.deeplearning4j.nn.conf.layers.ZeroPaddingLayer;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.nn.weights.WeightInit;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.activations.impl.ActivationReLU;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.dataset.api.iterator.DataSetIterator;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.learning.config.Nesterovs;
import org.nd4j.linalg.learning.config.Sgd;
import org.nd4j.linalg.lossfunctions.LossFunctions;
import org.nd4j.linalg.ops.transforms.Transforms;

/** Small networks and data for tests, and a comparison of arrays. */
public final class Fixtures {
  public static final int CLASSES = 3;

  private Fixtures() {}

  public static InputType images(CNN2DFormat format) {
    return InputType.convolutional(8, 8, 3, format);
  }

  /** A stem and two residual blocks, the second with a projection, all of stock layers. */
  public static ComputationGraph resNet(CNN2DFormat format, boolean logStd) {
    ComputationGraphConfiguration.GraphBuilder graph =
        new NeuralNetConfiguration.Builder()
            .seed(1)
            .updater(new Nesterovs(0.02, 0.9))
            .weightInit(WeightInit.RELU)
            .activation(Activation.IDENTITY)
            .convolutionMode(ConvolutionMode.Same)
            .graphBuilder()
            .addInputs("in")
            .setInputTypes(images(format));
    String stem = relu(graph, unit(graph, "stem", "in", 3, 1, 6, logStd));
    String first =
        unit(graph, "a2", relu(graph, unit(graph, "a1", stem, 3, 1, 6, logStd)), 3, 1, 6, logStd);
    graph.addVertex("a", new ElementWiseVertex(ElementWiseVertex.Op.Add), stem, first);
    String middle = relu(graph, "a");
    String second =
        unit(
            graph,
            "b2",
            relu(graph, unit(graph, "b1", middle, 3, 2, 17, logStd)),
            3,
            1,
            17,
            logStd);
    graph.addVertex(
        "b",
        new ElementWiseVertex(ElementWiseVertex.Op.Add),
        unit(graph, "skip", middle, 1, 2, 17, logStd),
        second);
    graph.addLayer(
        "pool", new GlobalPoolingLayer.Builder(PoolingType.AVG).build(), relu(graph, "b"));
    ComputationGraph net =
        new ComputationGraph(graph.addLayer("out", classifier(), "pool").setOutputs("out").build());
    net.init();
    return net;
  }

  public static ComputationGraph resNet() {
    return resNet(CNN2DFormat.NCHW, true);
  }

  private static String unit(
      ComputationGraphConfiguration.GraphBuilder graph,
      String name,
      String input,
      int kernel,
      int stride,
      int channels,
      boolean logStd) {
    graph.addLayer(
        name,
        new ConvolutionLayer.Builder(kernel, kernel)
            .stride(stride, stride)
            .nOut(channels)
            .hasBias(false)
            .build(),
        input);
    graph.addLayer(name + "_bn", new BatchNormalization.Builder().useLogStd(logStd).build(), name);
    return name + "_bn";
  }

  private static String relu(ComputationGraphConfiguration.GraphBuilder graph, String input) {
    graph.addLayer(input + "_relu", new ActivationLayer(Activation.RELU), input);
    return input + "_relu";
  }

  public static OutputLayer classifier() {
    return new OutputLayer.Builder(LossFunctions.LossFunction.MCXENT)
        .nOut(CLASSES)
        .activation(Activation.SOFTMAX)
        .build();
  }

  /** The given layers, then a classifier, on 8x8 colour images. */
  public static MultiLayerNetwork stack(
      NeuralNetConfiguration.Builder global, CNN2DFormat format, Layer... layers) {
    NeuralNetConfiguration.ListBuilder list =
        global.seed(1).list(layers).layer(layers.length, classifier());
    MultiLayerNetwork net = new MultiLayerNetwork(list.setInputType(images(format)).build());
    net.init();
    return net;
  }

  public static MultiLayerNetwork stack(Layer... layers) {
    return stack(
        new NeuralNetConfiguration.Builder().updater(new Sgd(0.05)).activation(Activation.IDENTITY),
        CNN2DFormat.NCHW,
        layers);
  }

  public static INDArray normal(long seed, long... shape) {
    Random random = new Random(seed);
    float[] values = new float[(int) Arrays.stream(shape).reduce(1, Math::multiplyExact)];
    for (int i = 0; i < values.length; i++) {
      values[i] = (float) random.nextGaussian();
    }
    return Nd4j.createFromArray(values).reshape(shape);
  }

  /** Noise in which the channel of an image's class is brighter. */
  public static DataSet batch(long seed, int size, CNN2DFormat format) {
    INDArray features = normal(seed, size, 3, 8, 8);
    INDArray labels = Nd4j.zeros(size, CLASSES);
    for (int i = 0; i < size; i++) {
      labels.putScalar(i, i % CLASSES, 1);
    }
    features.addi(labels.reshape(size, CLASSES, 1, 1));
    return new DataSet(
        format == CNN2DFormat.NHWC ? features.permute(0, 2, 3, 1).dup('c') : features, labels);
  }

  public static DataSet batch(long seed, int size) {
    return batch(seed, size, CNN2DFormat.NCHW);
  }

  public static DataSetIterator iterate(DataSet batch) {
    return new ListDataSetIterator<>(batch.asList(), batch.numExamples());
  }

  /** The gradients of one batch, by parameter, as copies. */
  public static Map<String, INDArray> gradients(ComputationGraph net, DataSet batch) {
    net.setInputs(batch.getFeatures());
    net.setLabels(batch.getLabels());
    net.computeGradientAndScore();
    Map<String, INDArray> copies = new TreeMap<>();
    net.gradient().gradientForVariable().forEach((name, values) -> copies.put(name, values.dup()));
    return copies;
  }

  /** No element may be further off than the tolerance times the largest expected magnitude. */
  public static void assertClose(
      String what, INDArray actual, INDArray expected, double tolerance) {
    assertThat(actual.length()).as(what).isEqualTo(expected.length());
    INDArray wanted = expected.castTo(DataType.DOUBLE).dup('c').ravel();
    INDArray error = actual.castTo(DataType.DOUBLE).dup('c').ravel().sub(wanted);
    assertThat(error.isNaN().any()).as(what + " has NaN").isFalse();
    assertThat(Transforms.abs(error).maxNumber().doubleValue())
        .as(what)
        .isLessThanOrEqualTo(tolerance * Transforms.abs(wanted).maxNumber().doubleValue());
  }

  /**
   * Depthwise, separable and dense layers among their usual neighbours, with a squeeze-excite gate.
   */
  public static ComputationGraph mobile(CNN2DFormat format) {
    boolean last = format == CNN2DFormat.NHWC;
    ComputationGraphConfiguration conf =
        new NeuralNetConfiguration.Builder()
            .seed(1)
            .updater(new Sgd(0.05))
            .weightInit(WeightInit.RELU)
            .biasInit(0.1)
            .activation(Activation.IDENTITY)
            .convolutionMode(ConvolutionMode.Same)
            .graphBuilder()
            .addInputs("in")
            .setInputTypes(images(format))
            .addLayer(
                "stem",
                new ConvolutionLayer.Builder(3, 3).nOut(6).activation(Activation.SWISH).build(),
                "in")
            .addLayer("pad", new ZeroPaddingLayer(0, 1, 2, 1), "stem")
            .addLayer(
                "depthwise",
                new DepthwiseConvolution2D.Builder(3, 2).stride(2, 1).depthMultiplier(2).build(),
                "pad")
            .addLayer("six", new ActivationLayer(new ActivationReLU(1.5, 0.0, 0.0)), "depthwise")
            .addLayer(
                "squeeze",
                new SubsamplingLayer.Builder(PoolingType.AVG)
                    .kernelSize(5, 11)
                    .convolutionMode(ConvolutionMode.Truncate)
                    .build(),
                "six")
            .addLayer(
                "excite",
                new ConvolutionLayer.Builder(1, 1).nOut(12).activation(Activation.SIGMOID).build(),
                "squeeze")
            .addLayer(
                "spread",
                new Upsampling2D.Builder().size(new int[] {5, 11}).dataFormat(format).build(),
                "excite")
            .addVertex(
                "gated", new ElementWiseVertex(ElementWiseVertex.Op.Product), "six", "spread")
            .addLayer(
                "separable",
                new SeparableConvolution2D.Builder(3, 3)
                    .depthMultiplier(2)
                    .nOut(5)
                    .dataFormat(format)
                    .build(),
                "gated")
            .addLayer("gate", new ActivationLayer(Activation.HARDSIGMOID), "separable")
            .addVertex(
                "hard", new ElementWiseVertex(ElementWiseVertex.Op.Product), "separable", "gate")
            .addLayer(
                "max",
                new SubsamplingLayer.Builder(PoolingType.MAX).kernelSize(2, 2).stride(1, 1).build(),
                "depthwise")
            .addVertex("both", new MergeVertex(), "hard", "max")
            .addLayer(
                "mean",
                new SubsamplingLayer.Builder(PoolingType.AVG).kernelSize(3, 3).stride(2, 2).build(),
                "both")
            .addLayer(
                "pool",
                new GlobalPoolingLayer.Builder(PoolingType.AVG)
                    .poolingDimensions(last ? 1 : 2, last ? 2 : 3)
                    .build(),
                "mean")
            .addLayer(
                "dense",
                new DenseLayer.Builder().nOut(7).activation(Activation.RELU6).build(),
                "pool")
            .addLayer("out", classifier(), "dense")
            .setOutputs("out")
            .build();
    return withoutSpread(conf);
  }

  /** DL4J broadcasts the gate, but not while it infers sizes. */
  private static ComputationGraph withoutSpread(ComputationGraphConfiguration conf) {
    conf.getVertices().remove("spread");
    conf.getVertexInputs().remove("spread");
    conf.getVertexInputs().put("gated", List.of("six", "excite"));
    ComputationGraph net = new ComputationGraph(conf);
    net.init();
    return net;
  }
}
