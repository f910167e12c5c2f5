package org.dl4jebs.search;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.deeplearning4j.datasets.iterator.utilty.ListDataSetIterator;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.ComputationGraphConfiguration;
import org.deeplearning4j.nn.conf.ConvolutionMode;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.dl4jebs.layers.EBSConv2D;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.dataset.api.iterator.DataSetIterator;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.learning.config.Nesterovs;
import org.nd4j.linalg.lossfunctions.LossFunctions;

/** A network of three searchable convolutions, and data that it can learn. */
final class Toy {
  static final InputType IMAGES = InputType.convolutional(6, 6, 2);

  private Toy() {}

  private static Layer[] layers() {
    return new Layer[] {
      new ConvolutionLayer.Builder(3, 3).name("stem").nOut(4).build(),
      new BatchNormalization.Builder().name("norm").build(),
      new EBSConv2D.Builder(3, 3).name("wide").nOut(8).signedInput(true).clip(2).build(),
      new EBSConv2D.Builder(3, 3).name("strided").stride(2).nOut(8).clip(2).dropOut(0.9).build(),
      new EBSConv2D.Builder(1, 1).name("small").nOut(4).weightCandidateBits(2, 8).clip(2).build(),
      new OutputLayer.Builder(LossFunctions.LossFunction.MCXENT)
          .name("out")
          .nOut(2)
          .activation(Activation.SOFTMAX)
          .build()
    };
  }

  /** Either kind of network, with the same layers. */
  static Model network(boolean graph) {
    NeuralNetConfiguration.Builder global =
        new NeuralNetConfiguration.Builder()
            .seed(1)
            .updater(new Nesterovs(0.01))
            .activation(Activation.RELU)
            .convolutionMode(ConvolutionMode.Same);
    Model net;
    if (graph) {
      ComputationGraphConfiguration.GraphBuilder builder =
          global.graphBuilder().addInputs("in").setInputTypes(IMAGES);
      Arrays.stream(layers()).forEach(layer -> builder.appendLayer(layer.getLayerName(), layer));
      net = new ComputationGraph(builder.setOutputs("out").build());
    } else {
      net = new MultiLayerNetwork(global.list(layers()).setInputType(IMAGES).build());
    }
    net.init();
    return net;
  }

  /** Batches of 8 in which the channel of an image's class is brighter. */
  static DataSetIterator data(long seed, int batches) {
    Random random = new Random(seed);
    List<DataSet> examples = new ArrayList<>();
    for (int i = 0; i < 8 * batches; i++) {
      int label = i % 2;
      double[] pixels =
          IntStream.range(0, 72)
              .mapToDouble(at -> random.nextGaussian() + (at / 36 == label ? 1 : 0))
              .toArray();
      examples.add(
          new DataSet(
              Nd4j.createFromArray(pixels).castTo(DataType.FLOAT).reshape(1, 2, 6, 6),
              Nd4j.createFromArray(new float[][] {{1 - label, label}})));
    }
    return new ListDataSetIterator<>(examples, 8);
  }

  static void fit(Model net, DataSetIterator data) {
    if (net instanceof ComputationGraph) {
      ((ComputationGraph) net).fit(data);
    } else {
      ((MultiLayerNetwork) net).fit(data);
    }
  }

  /** Copies of the strengths, or of all the other parameters, end to end. */
  static float[] params(Model net, boolean strengths) {
    return Nd4j.toFlattened(
            'c',
            net.paramTable().entrySet().stream()
                .filter(param -> param.getKey().endsWith("Strengths") == strengths)
                .map(Map.Entry::getValue)
                .collect(Collectors.toList()))
        .toFloatVector();
  }
}
