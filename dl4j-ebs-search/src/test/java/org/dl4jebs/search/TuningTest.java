package org.dl4jebs.search;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CancellationException;
import java.util.function.DoubleConsumer;
import org.deeplearning4j.datasets.iterator.utilty.ListDataSetIterator;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.ConvolutionMode;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.graph.ElementWiseVertex;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.conf.layers.CnnLossLayer;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.GlobalPoolingLayer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.conf.layers.PoolingType;
import org.deeplearning4j.nn.conf.layers.SeparableConvolution2D;
import org.deeplearning4j.nn.conf.layers.SubsamplingLayer;
import org.deeplearning4j.nn.conf.layers.Upsampling2D;
import org.deeplearning4j.nn.conf.layers.misc.FrozenLayer;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.nn.weights.WeightInit;
import org.dl4jebs.layers.Bits;
import org.dl4jebs.layers.Conversion;
import org.dl4jebs.layers.Ebs;
import org.dl4jebs.layers.LayerScope;
import org.dl4jebs.layers.internal.arrays.Tensors;
import org.dl4jebs.layers.internal.network.Network;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.dataset.api.iterator.DataSetIterator;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;

class TuningTest {
  private static final InputType IMAGES = InputType.convolutional(6, 6, 2);
  private static final Recipe RECIPE = Recipe.defaults().with("tune.examples", 640);
  private static final Conversion ROUNDED =
      Conversion.defaults().bits(Bits.of(2, 4)).scope(LayerScope.ALL).refit(false);

  private static NeuralNetConfiguration.Builder global() {
    return new NeuralNetConfiguration.Builder()
        .seed(1)
        .weightInit(WeightInit.RELU)
        .activation(Activation.RELU)
        .convolutionMode(ConvolutionMode.Same);
  }

  private static ConvolutionLayer convolution(int channels) {
    return new ConvolutionLayer.Builder(3, 3).nOut(channels).build();
  }

  private static OutputLayer output(Activation activation) {
    return new OutputLayer.Builder(LossFunction.MSE).nOut(4).activation(activation).build();
  }

  /** No batch norm; dropout, a preprocessor, a frozen layer and pruned weights. */
  private static MultiLayerNetwork stack() {
    MultiLayerNetwork net =
        new MultiLayerNetwork(
            global()
                .list(
                    convolution(6),
                    new FrozenLayer(convolution(6)),
                    convolution(6),
                    new DenseLayer.Builder().nOut(16).dropOut(0.5).build(),
                    output(Activation.TANH))
                .setInputType(IMAGES)
                .build());
    net.init();
    INDArray weights = net.getParam("2_W");
    weights.muli(weights.mul(weights).gt(0.03).castTo(weights.dataType()));
    return net;
  }

  /** A residual block, a long skip, a separable layer and two outputs. */
  private static ComputationGraph graph() {
    ComputationGraph net =
        new ComputationGraph(
            global()
                .graphBuilder()
                .addInputs("in")
                .setInputTypes(IMAGES)
                .addLayer("stem", convolution(6), "in")
                .addLayer("skip", convolution(6), "stem")
                .addLayer("down", new SubsamplingLayer.Builder().kernelSize(2, 2).build(), "skip")
                .addLayer("a", convolution(6), "down")
                .addLayer("norm", new BatchNormalization(), "a")
                .addLayer("b", new SeparableConvolution2D.Builder(3, 3).nOut(6).build(), "norm")
                .addVertex("sum", new ElementWiseVertex(ElementWiseVertex.Op.Add), "down", "b")
                .addLayer("pool", new GlobalPoolingLayer.Builder(PoolingType.AVG).build(), "sum")
                .addLayer("vector", output(Activation.IDENTITY), "pool")
                .addLayer("up", new Upsampling2D.Builder(2).build(), "sum")
                .addLayer("joined", convolution(6), "up", "skip")
                .addLayer("last", convolution(3), "joined")
                .addLayer("map", new CnnLossLayer.Builder(LossFunction.MSE).build(), "last")
                .setOutputs("vector", "map")
                .build());
    net.init();
    return net;
  }

  private static DataSetIterator data(long seed, int examples, double scale) {
    Random random = new Random(seed);
    float[] pixels = new float[examples * 72];
    for (int i = 0; i < pixels.length; i++) {
      pixels[i] = (float) (scale * random.nextDouble());
    }
    INDArray images = Nd4j.createFromArray(pixels).reshape(examples, 2, 6, 6);
    return new ListDataSetIterator<>(new DataSet(images, Nd4j.zeros(examples, 1)).batchBy(32), 1);
  }

  private static Model convert(Model original) {
    return Ebs.convert(original, data(1, 32, 1), ROUNDED);
  }

  private static void tune(
      Trainer.Builder trainer, Model net, Model original, DoubleConsumer progress)
      throws IOException {
    trainer
        .build()
        .tune(net, Batches.of(data(1, 128, 1)), Batches.of(data(2, 32, 1)), original, progress);
  }

  /** The squared error of an output on new images. */
  private static double error(Model net, Model original, int output) {
    INDArray images = data(3, 32, 1).next().getFeatures();
    return Network.of(net)
        .output(images)[output]
        .squaredDistance(Network.of(original).output(images)[output]);
  }

  @Test
  void aStackComesNearerAndKeepsWhatIsFrozenOrPruned() throws IOException {
    Model original = stack();
    Conversion conversion = ROUNDED.bits(Bits.of(2, 6)).pin("layer1", Bits.of(8, 6));
    Model converted = Ebs.convert(original, data(1, 32, 1), conversion);
    Model tuned = Ebs.convert(original, data(1, 32, 1), conversion);
    tune(Trainer.builder(RECIPE), tuned, original, share -> {});

    assertThat(error(tuned, original, 0)).isLessThan(0.9 * error(converted, original, 0));
    assertThat(tuned.getParam("1_W")).isEqualTo(converted.getParam("1_W"));
    assertThat(tuned.getParam("2_W")).isNotEqualTo(converted.getParam("2_W"));
    assertThat(tuned.getParam("2_W").eq(0)).isEqualTo(original.getParam("2_W").eq(0));
  }

  @Test
  void everyOutputOfAGraphComesNearerAndAnInterruptedRunEndsAlike(@TempDir Path folder)
      throws IOException {
    Model original = graph();
    Model converted = convert(original);
    Model tuned = convert(original);
    List<Double> shares = new ArrayList<>();
    tune(Trainer.builder(RECIPE), tuned, original, shares::add);
    for (int output = 0; output < 2; output++) {
      assertThat(error(tuned, original, output))
          .isLessThan(0.5 * error(converted, original, output));
    }
    assertThat(shares).isSorted().startsWith(0.0).endsWith(1.0);

    Trainer.Builder saving = Trainer.builder(RECIPE).checkpoint(folder.resolve("tune"), true);
    DoubleConsumer interrupter =
        share -> {
          if (share > 0.6) {
            Thread.currentThread().interrupt();
          }
        };
    try {
      assertThatThrownBy(() -> tune(saving, converted, original, interrupter))
          .isInstanceOf(CancellationException.class);
    } finally {
      Thread.interrupted();
    }
    shares.clear();
    tune(saving, converted, original, shares::add);
    assertThat(shares.get(0)).isBetween(0.1, 0.61);
    assertThat(Tensors.toFloats(converted.params())).isEqualTo(Tensors.toFloats(tuned.params()));
  }

  @Test
  void aBlockThatIsNoBetterOnTheOtherExamplesIsPutBack() throws IOException {
    Model original = stack();
    Model net = Ebs.convert(original, data(2, 32, 1), ROUNDED.bits(Bits.of(8, 8)));
    float[] before = Tensors.toFloats(net.params());
    Trainer.builder(RECIPE)
        .build()
        .tune(net, Batches.of(data(1, 32, 50)), Batches.of(data(2, 32, 1)), original, share -> {});
    assertThat(Tensors.toFloats(net.params())).isEqualTo(before);
  }

  @Test
  void itNeedsFixedBitsAndTheNetworksOwnOriginal() {
    Trainer.Builder trainer = Trainer.builder(RECIPE);
    assertThatThrownBy(() -> tune(trainer, Toy.network(true), stack(), share -> {}))
        .hasMessageContaining("apply a plan");
    assertThatThrownBy(() -> tune(trainer, convert(stack()), graph(), share -> {}))
        .hasMessageContaining("the one that it was converted from");
  }
}
