package org.dl4jebs.nn;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import java.util.Arrays;
import java.util.Map;
import java.util.Random;
import java.util.function.Consumer;
import java.util.stream.DoubleStream;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.ComputationGraphConfiguration;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.graph.GraphVertex;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.LossLayer;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.nd4j.common.util.ArrayUtil;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.MultiDataSet;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.lossfunctions.LossFunctions;

/** One part in a small network of doubles, whose values the tests see as NCHW in either format. */
final class Trial {
  /** The value that a part should give at one place of one example. */
  interface Expected {
    double at(Image input, int channel, int row, int column);
  }

  /** One example. */
  static final class Image {
    final int channels;
    final int height;
    final int width;
    private final double[] values;

    Image(INDArray planes) {
      channels = (int) planes.size(0);
      height = (int) planes.size(1);
      width = (int) planes.size(2);
      values = planes.dup('c').data().asDouble();
    }

    boolean has(int row, int column) {
      return row >= 0 && row < height && column >= 0 && column < width;
    }

    /** Zero outside the image. */
    double at(int channel, int row, int column) {
      return has(row, column) ? values[(channel * height + row) * width + column] : 0;
    }
  }

  final ComputationGraph network;
  private final CNN2DFormat format;
  private final InputType outputType;
  private final INDArray input;
  private final Random random = new Random(1);

  /** The wiring adds a vertex "part", which reads "in". The size is {channels, height, width}. */
  Trial(
      CNN2DFormat format, int[] size, Consumer<ComputationGraphConfiguration.GraphBuilder> wiring) {
    this.format = format;
    InputType type = InputType.convolutional(size[1], size[2], size[0], format);
    ComputationGraphConfiguration.GraphBuilder builder =
        new NeuralNetConfiguration.Builder()
            .dataType(DataType.DOUBLE)
            .activation(Activation.IDENTITY)
            .graphBuilder()
            .addInputs("image")
            .setInputTypes(type)
            // Its parameters get their gradients through the part.
            .addLayer("in", new ConvolutionLayer.Builder(1, 1).nOut(size[0]).build(), "image");
    wiring.accept(builder);
    outputType = builder.getLayerActivationTypes().get("part");
    int[] row = {(int) outputType.arrayElementsPerExample()};
    ComputationGraphConfiguration built =
        builder
            .addVertex("row", new RearrangementVertex(row, new int[] {0}, row, format), "part")
            .addLayer("loss", new LossLayer.Builder(LossFunctions.LossFunction.MSE).build(), "row")
            .setOutputs("loss")
            .build();
    // Everything is checked on what a saved and cloned network would have.
    ComputationGraphConfiguration read = ComputationGraphConfiguration.fromJson(built.toJson());
    assertThat(read.getVertices()).isEqualTo(built.getVertices());
    network = new ComputationGraph(read.clone());
    network.init();
    network.setParams(noise(network.params().shape()));
    long[] shape = type.getShape(true);
    shape[0] = 2;
    input = noise(shape);
  }

  static Trial of(CNN2DFormat format, int[] size, GraphVertex vertex) {
    return new Trial(format, size, graph -> graph.addVertex("part", vertex, "in"));
  }

  static Trial of(CNN2DFormat format, int[] size, Layer layer) {
    return new Trial(format, size, graph -> graph.addLayer("part", layer, "in"));
  }

  private INDArray noise(long[] shape) {
    return Nd4j.createFromArray(
            DoubleStream.generate(random::nextGaussian).limit(ArrayUtil.prodLong(shape)).toArray())
        .reshape(shape);
  }

  private Image example(INDArray batch, int index) {
    INDArray one = batch.slice(index);
    if (batch.rank() == 2) {
      return new Image(one.reshape(one.length(), 1, 1));
    }
    return new Image(format == CNN2DFormat.NHWC ? one.permute(2, 0, 1) : one);
  }

  /** Checks the output's size, {channels, height, width}, its values, and all gradients. */
  void check(int[] size, Expected expected) {
    Map<String, INDArray> values = network.feedForward(input, true);
    INDArray output = values.get("part");
    assertThat(Arrays.copyOfRange(output.shape(), 1, output.rank()))
        .isEqualTo(outputType.getShape(false));
    for (int n = 0; n < 2; n++) {
      Image x = example(values.get("in"), n);
      Image y = example(output, n);
      assertThat(new int[] {y.channels, y.height, y.width}).isEqualTo(size);
      double[] wanted = new double[y.values.length];
      Arrays.setAll(
          wanted, i -> expected.at(x, i / y.width / y.height, i / y.width % y.height, i % y.width));
      assertThat(y.values).containsExactly(wanted, within(1e-9));
    }
    checkGradients(noise(output.shape()));
  }

  /** Against central differences of the loss, along random directions. */
  private void checkGradients(INDArray labels) {
    network.setInputs(input);
    network.setLabels(labels.reshape('c', 2, -1));
    network.computeGradientAndScore();
    INDArray gradient = network.getFlattenedGradients().dup();
    MultiDataSet data = new MultiDataSet(input, labels.reshape('c', 2, -1));
    INDArray parameters = network.params();
    for (int trial = 0; trial < 2; trial++) {
      INDArray step = noise(parameters.shape()).muli(1e-6);
      parameters.addi(step);
      double above = network.score(data);
      parameters.subi(step).subi(step);
      double below = network.score(data);
      parameters.addi(step);
      // DL4J's score is a mean over the batch of two, and its gradient a sum.
      assertThat(gradient.reshape(step.shape()).mul(step).sumNumber().doubleValue() / 2)
          .isCloseTo((above - below) / 2, withinPercentage(1e-3));
    }
  }
}
