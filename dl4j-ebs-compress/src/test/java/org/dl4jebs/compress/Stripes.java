package org.dl4jebs.compress;

import java.awt.image.BufferedImage;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import javax.imageio.ImageIO;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.ComputationGraphConfiguration.GraphBuilder;
import org.deeplearning4j.nn.conf.ConvolutionMode;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.ActivationLayer;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.GlobalPoolingLayer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.conf.layers.PoolingType;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.weights.WeightInit;
import org.dl4jebs.layers.Ebs;
import org.dl4jebs.layers.internal.arrays.Tensors;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.dataset.ViewIterator;
import org.nd4j.linalg.dataset.api.iterator.DataSetIterator;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.learning.config.Adam;

/** Noisy stripes, whose class is their direction and period, and small networks that learn them. */
final class Stripes {
  static final int SIDE = 12;
  private static final double[] PERIODS = {4, 2.6, 7, 2, 12, 3.2};

  private Stripes() {}

  /** So many images of each class, with values from 0 to 1 and one-hot labels. */
  static DataSet images(long seed, int... counts) {
    return images(seed, 0.25, counts);
  }

  /** So faint that a trained network still makes mistakes, and quantization adds to them. */
  static DataSet faint(long seed, int... counts) {
    return images(seed, 0.06, counts);
  }

  private static DataSet images(long seed, double contrast, int[] counts) {
    return drawn(
        seed,
        counts,
        (label, phase, y, x) ->
            0.5
                + contrast
                    * Math.sin(
                        phase + 2 * Math.PI * (label % 2 == 0 ? y : x) / PERIODS[label / 2]));
  }

  static int[] even(int classCount, int each) {
    return IntStream.range(0, classCount).map(label -> each).toArray();
  }

  /** The brightness of a pixel, before noise. */
  interface Pattern {
    double at(int label, double phase, int y, int x);
  }

  static DataSet drawn(long seed, int[] counts, Pattern pattern) {
    Random random = new Random(seed);
    List<Integer> labels = new ArrayList<>();
    for (int label = 0; label < counts.length; label++) {
      labels.addAll(Collections.nCopies(counts[label], label));
    }
    Collections.shuffle(labels, random);
    int size = 3 * SIDE * SIDE;
    float[] values = new float[labels.size() * size];
    float[] oneHot = new float[labels.size() * counts.length];
    for (int i = 0; i < labels.size(); i++) {
      oneHot[i * counts.length + labels.get(i)] = 1;
      double phase = 7 * random.nextDouble();
      for (int at = 0; at < size; at++) {
        // Blue is dimmer, so that the channel order matters.
        double tint = at / (SIDE * SIDE) == 2 ? 0.3 : 1;
        double value =
            tint * pattern.at(labels.get(i), phase, at / SIDE % SIDE, at % SIDE)
                + 0.1 * random.nextGaussian();
        values[i * size + at] = Math.round(255 * Math.max(0, Math.min(1, value))) / 255f;
      }
    }
    return new DataSet(
        Nd4j.createFromArray(values).reshape(-1, 3, SIDE, SIDE),
        Nd4j.createFromArray(oneHot).reshape(-1, counts.length));
  }

  static DataSetIterator iterate(DataSet data) {
    return new ViewIterator(data, 32);
  }

  /** Three convolutions that end in the vertex "features", and then in "pool". */
  static GraphBuilder body(long seed, boolean batchNorm, Activation activation) {
    GraphBuilder graph =
        new NeuralNetConfiguration.Builder()
            .seed(seed)
            .updater(new Adam(0.005))
            .weightInit(WeightInit.XAVIER)
            .activation(Activation.IDENTITY)
            .convolutionMode(ConvolutionMode.Same)
            .graphBuilder()
            .validateOutputLayerConfig(false)
            .addInputs("in")
            .setInputTypes(InputType.convolutional(SIDE, SIDE, 3));
    for (int i = 0; i < 3; i++) {
      int stride = i == 1 ? 2 : 1;
      graph.appendLayer(
          "conv" + i,
          new ConvolutionLayer.Builder(3, 3).stride(stride, stride).nOut(i == 0 ? 8 : 16).build());
      if (batchNorm) {
        graph.appendLayer("norm" + i, new BatchNormalization.Builder().build());
      }
      graph.appendLayer(i == 2 ? "features" : "act" + i, new ActivationLayer(activation));
    }
    return graph.appendLayer("pool", new GlobalPoolingLayer(PoolingType.AVG));
  }

  static OutputLayer softmax(int classCount) {
    return new OutputLayer.Builder().nOut(classCount).activation(Activation.SOFTMAX).build();
  }

  static ComputationGraph init(GraphBuilder graph, String... outputs) {
    ComputationGraph net = new ComputationGraph(graph.setOutputs(outputs).build());
    net.init();
    return net;
  }

  static ComputationGraph trained(GraphBuilder body, DataSet data, int epochs) {
    ComputationGraph fast =
        Ebs.accelerate(init(body.appendLayer("out", softmax(data.numOutcomes())), "out"));
    fast.fit(iterate(data), epochs);
    return Ebs.toStock(fast);
  }

  /** In percent, of the first output. A single output is the second class's probability. */
  static double accuracy(Model net, DataSet data) {
    return accuracy(Ebs.accelerate((ComputationGraph) net).output(data.getFeatures())[0], data);
  }

  static double accuracy(INDArray scores, DataSet data) {
    INDArray classes =
        scores.size(1) == 1 ? scores.gt(0.5).castTo(DataType.LONG).reshape(-1) : scores.argMax(1);
    return 100
        * classes.eq(data.getLabels().argMax(1)).castTo(DataType.FLOAT).meanNumber().doubleValue();
  }

  /** Writes PNG files into the classes' folders, each pixel so many times across. */
  static Path write(DataSet data, Path root, List<String> names, int widening) throws IOException {
    float[] values = Tensors.toFloats(data.getFeatures());
    int[] labels = data.getLabels().argMax(1).toIntVector();
    for (int i = 0; i < labels.length; i++) {
      BufferedImage image = new BufferedImage(widening * SIDE, SIDE, BufferedImage.TYPE_INT_RGB);
      for (int at = 0; at < widening * SIDE * SIDE; at++) {
        int rgb = 0;
        for (int channel = 0; channel < 3; channel++) {
          rgb =
              rgb << 8 | Math.round(255 * values[(i * 3 + channel) * SIDE * SIDE + at / widening]);
        }
        image.setRGB(at % image.getWidth(), at / image.getWidth(), rgb);
      }
      ImageIO.write(
          image,
          "png",
          Files.createDirectories(root.resolve(names.get(labels[i]))).resolve(i + ".png").toFile());
    }
    return root;
  }
}
