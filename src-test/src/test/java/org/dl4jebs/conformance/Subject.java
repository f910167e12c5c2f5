package org.dl4jebs.conformance;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.File;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.function.IntFunction;
import java.util.stream.Collectors;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.deeplearning4j.datasets.iterator.utilty.ListDataSetIterator;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.ComputationGraphConfiguration;
import org.deeplearning4j.nn.conf.ConvolutionMode;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.BaseLayer;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.Deconvolution2D;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.DepthwiseConvolution2D;
import org.deeplearning4j.nn.conf.layers.GlobalPoolingLayer;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.conf.layers.PoolingType;
import org.deeplearning4j.nn.conf.layers.SubsamplingLayer;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.nn.transferlearning.FineTuneConfiguration;
import org.deeplearning4j.nn.transferlearning.TransferLearning;
import org.deeplearning4j.nn.weights.WeightInit;
import org.deeplearning4j.util.ModelSerializer;
import org.dl4jebs.layers.Bits;
import org.dl4jebs.layers.Conversion;
import org.dl4jebs.layers.Ebs;
import org.dl4jebs.layers.TrainingPath;
import org.dl4jebs.layers.internal.network.Network;
import org.dl4jebs.layers.internal.network.Node;
import org.dl4jebs.layers.internal.network.WeightLayers;
import org.dl4jebs.nn.GroupedConvolution2D;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.dataset.api.iterator.DataSetIterator;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.learning.config.IUpdater;

/** A stock network around one kind of layer, as a graph or a stack, and its 8-bit conversion. */
final class Subject {
  static final String LAYER = "tested";

  /** Every kind of layer that conversion quantizes, by its number of outputs. */
  private static final Map<String, IntFunction<BaseLayer.Builder<?>>> KINDS =
      new TreeMap<>(
          Map.of(
              "convolution",
              outputs -> new ConvolutionLayer.Builder(3, 3).stride(2, 2).nOut(outputs),
              "depthwise",
              outputs -> new DepthwiseConvolution2D.Builder(3, 3).stride(2, 2).depthMultiplier(1),
              "grouped",
              outputs ->
                  new GroupedConvolution2D.Builder(3, 3).groups(2).stride(2, 2).nOut(outputs),
              "transposed",
              outputs -> new Deconvolution2D.Builder(3, 3).stride(2, 2).nOut(outputs),
              "dense",
              outputs -> new DenseLayer.Builder().nOut(outputs)));

  private final String kind;
  final boolean graph;
  final TrainingPath path;

  private Subject(String kind, boolean graph, TrainingPath path) {
    this.kind = kind;
    this.graph = graph;
    this.path = path;
  }

  static Stream<Subject> all() {
    return KINDS.keySet().stream()
        .flatMap(
            kind ->
                Stream.of(true, false)
                    .flatMap(
                        graph ->
                            Stream.of(TrainingPath.values())
                                .map(path -> new Subject(kind, graph, path))))
        .filter(Subject::isWorthItsTime);
  }

  /** These two share most of their code with the plain convolution, so they get fewer runs. */
  private boolean isWorthItsTime() {
    return !kind.matches("grouped|transposed")
        || (graph == (path == TrainingPath.AUTO) && "true".equals(System.getenv("EBS_SLOW_TESTS")));
  }

  /** DL4J shrinks a mask even where the image grows. */
  boolean takesMasks() {
    return takesImages() && !kind.equals("transposed");
  }

  /** DL4J cannot widen a depthwise layer, or the one before it. */
  boolean canBeWidened() {
    return !kind.equals("depthwise");
  }

  /** A dense layer comes after the pooling, which ends a mask and hides the stem's width. */
  boolean takesImages() {
    return !kind.equals("dense");
  }

  Layer tested(String name) {
    Layer layer = KINDS.get(kind).apply(4).build();
    layer.setLayerName(name);
    return layer;
  }

  /** A stem, the tested layer, these layers, pooling and a classifier. */
  Model stock(IUpdater updater, Layer... after) {
    List<Layer> layers =
        new ArrayList<>(
            List.of(
                new ConvolutionLayer.Builder(3, 3).name("stem").nOut(4).build(), tested(LAYER)));
    layers.addAll(List.of(after));
    if (layers.stream().noneMatch(GlobalPoolingLayer.class::isInstance)) {
      layers.add(pooling());
    }
    if (!takesImages()) {
      // Layers that need images go before those that take rows.
      layers
          .subList(1, layers.size())
          .sort(
              Comparator.comparing(
                  layer ->
                      !(layer instanceof SubsamplingLayer || layer instanceof GlobalPoolingLayer)));
    }
    layers.add(classifier());
    return build(updater, layers.toArray(Layer[]::new));
  }

  static Layer pooling() {
    return new GlobalPoolingLayer.Builder(PoolingType.AVG).name("pool").build();
  }

  static Layer classifier() {
    return new OutputLayer.Builder().name("out").nOut(2).activation(Activation.SOFTMAX).build();
  }

  Model build(IUpdater updater, Layer... layers) {
    NeuralNetConfiguration.Builder global =
        new NeuralNetConfiguration.Builder()
            .seed(1)
            .updater(updater)
            .activation(Activation.TANH)
            .convolutionMode(ConvolutionMode.Same);
    InputType images = InputType.convolutional(8, 8, 2);
    Model net;
    if (graph) {
      ComputationGraphConfiguration.GraphBuilder builder =
          global.graphBuilder().addInputs("in").setInputTypes(images);
      Arrays.stream(layers).forEach(layer -> builder.appendLayer(layer.getLayerName(), layer));
      net =
          new ComputationGraph(
              builder.setOutputs(layers[layers.length - 1].getLayerName()).build());
    } else {
      net = new MultiLayerNetwork(global.list(layers).setInputType(images).build());
    }
    net.init();
    return net;
  }

  Model converted(Model stock) {
    return Ebs.convert(
        stock, data(4), Conversion.defaults().bits(Bits.of(8, 8)).trainingPath(path));
  }

  Model searching(Model stock) {
    return Ebs.convert(
        stock, data(4), Conversion.defaults().candidateBits(2, 8).trainingPath(path));
  }

  /** Eight images whose first pixel is a hundredth of the batch's number. */
  static DataSet batch(int number) {
    Random random = new Random(number);
    INDArray images =
        Nd4j.createFromArray(DoubleStream.generate(random::nextGaussian).limit(8 * 128).toArray())
            .castTo(DataType.FLOAT)
            .reshape(8, 2, 8, 8);
    INDArray labels = Nd4j.tile(Nd4j.eye(2), 4, 1).castTo(DataType.FLOAT);
    images.addi(labels.reshape(8, 2, 1, 1)).putScalar(0, 0, 0, 0, number / 100.0);
    return new DataSet(images, labels);
  }

  static int numberOf(INDArray images) {
    return (int) Math.round(100 * images.getDouble(0, 0, 0, 0));
  }

  static DataSetIterator data(int batches) {
    return new ListDataSetIterator<>(
        IntStream.range(0, batches)
            .mapToObj(Subject::batch)
            .flatMap(batch -> batch.asList().stream())
            .collect(Collectors.toList()),
        8);
  }

  void fit(Model net, DataSetIterator data, int epochs) {
    if (graph) {
      ((ComputationGraph) net).fit(data, epochs);
    } else {
      ((MultiLayerNetwork) net).fit(data, epochs);
    }
  }

  static INDArray output(Model net) {
    return Network.of(net).output(batch(0).getFeatures())[0];
  }

  static INDArray weights(Model net, String layer) {
    return Nd4j.createFromArray(WeightLayers.read(Network.of(net).node(layer)));
  }

  /** What one more epoch of one batch does to a layer's weights. */
  INDArray step(Model net, String layer) {
    INDArray before = weights(net, layer);
    fit(net, data(1), 1);
    return weights(net, layer).sub(before);
  }

  Model copy(Model net) {
    return graph ? ((ComputationGraph) net).clone() : ((MultiLayerNetwork) net).clone();
  }

  Model reopened(Model net, Path folder) throws IOException {
    File file = folder.resolve("model.zip").toFile();
    ModelSerializer.writeModel(net, file, true);
    return graph ? ComputationGraph.load(file, true) : MultiLayerNetwork.load(file, true);
  }

  private static int indexOf(Model net, String layer) {
    return Network.of(net).nodes().stream()
        .map(Node::name)
        .collect(Collectors.toList())
        .indexOf(layer);
  }

  Model frozenUpTo(Model net, String layer) {
    return graph
        ? new TransferLearning.GraphBuilder((ComputationGraph) net)
            .setFeatureExtractor(layer)
            .build()
        : new TransferLearning.Builder((MultiLayerNetwork) net)
            .setFeatureExtractor(indexOf(net, layer))
            .build();
  }

  Model widened(Model net, String layer, FineTuneConfiguration settings) {
    return graph
        ? new TransferLearning.GraphBuilder((ComputationGraph) net)
            .fineTuneConfiguration(settings)
            .nOutReplace(layer, 6, WeightInit.XAVIER)
            .build()
        : new TransferLearning.Builder((MultiLayerNetwork) net)
            .fineTuneConfiguration(settings)
            .nOutReplace(indexOf(net, layer), 6, WeightInit.XAVIER)
            .build();
  }

  /** Within what 8 bits may change. */
  static void assertSame(INDArray actual, INDArray expected) {
    assertThat(actual.sub(expected.reshape(actual.shape())).norm2Number().doubleValue())
        .isLessThan(0.05 * expected.norm2Number().doubleValue());
  }

  @Override
  public String toString() {
    return kind + (graph ? ", graph, " : ", stack, ") + path;
  }
}
