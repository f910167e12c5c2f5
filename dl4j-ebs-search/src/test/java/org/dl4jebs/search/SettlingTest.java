package org.dl4jebs.search;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CancellationException;
import java.util.concurrent.atomic.AtomicInteger;
import org.deeplearning4j.datasets.iterator.utilty.ListDataSetIterator;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.GlobalPoolingLayer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.conf.layers.PoolingType;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.nn.weights.WeightInit;
import org.deeplearning4j.optimize.api.BaseTrainingListener;
import org.deeplearning4j.optimize.api.TrainingListener;
import org.dl4jebs.layers.Bits;
import org.dl4jebs.layers.Conversion;
import org.dl4jebs.layers.Ebs;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.dataset.api.iterator.DataSetIterator;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;

/** Retraining on images that are mostly background, whose codes all change at once. */
class SettlingTest {
  private static final Recipe RECIPE = Recipe.defaults().with("retrain.epochs", 10);

  private static MultiLayerNetwork network(long seed) {
    MultiLayerNetwork net =
        new MultiLayerNetwork(
            new NeuralNetConfiguration.Builder()
                .seed(seed)
                .weightInit(WeightInit.RELU)
                .biasInit(0.3)
                .activation(Activation.RELU)
                .list(
                    new ConvolutionLayer.Builder(1, 1).nOut(8).build(),
                    new ConvolutionLayer.Builder(1, 1).nOut(8).build(),
                    new ConvolutionLayer.Builder(1, 1).nOut(8).build(),
                    new GlobalPoolingLayer.Builder(PoolingType.AVG).build(),
                    new OutputLayer.Builder(LossFunction.MSE)
                        .nOut(4)
                        .activation(Activation.IDENTITY)
                        .build())
                .setInputType(InputType.convolutional(6, 6, 1))
                .build());
    net.init();
    return net;
  }

  private static DataSetIterator data(long seed, int examples) {
    Random random = new Random(seed);
    float[] pixels = new float[examples * 36];
    for (int i = 0; i < pixels.length; i++) {
      pixels[i] = i % 36 < 12 ? random.nextFloat() : 0;
    }
    INDArray images = Nd4j.createFromArray(pixels).reshape(examples, 1, 6, 6);
    return new ListDataSetIterator<>(new DataSet(images, Nd4j.zeros(examples, 4)).batchBy(32), 1);
  }

  private static MultiLayerNetwork converted(MultiLayerNetwork teacher) {
    return Ebs.convert(teacher, data(1, 128), Conversion.defaults().bits(Bits.of(4, 2)));
  }

  /** With steps of one length for all layers to the end, the error grew 3 to 450 times. */
  @ParameterizedTest
  @ValueSource(longs = {1, 7, 9})
  void retrainingDoesNotEndOnTheBadSideOfAThreshold(long seed) throws IOException {
    MultiLayerNetwork teacher = network(seed);
    MultiLayerNetwork net = converted(teacher);
    INDArray images = data(2, 256).next(8).getFeatures();
    double before = net.output(images).squaredDistance(teacher.output(images));
    Trainer.builder(RECIPE).build().retrain(net, Batches.of(data(1, 256)), teacher);
    assertThat(net.output(images).squaredDistance(teacher.output(images))).isLessThan(1.5 * before);
  }

  @Test
  void layersStopInTurnAndAStoppedRunGoesOnAlike(@TempDir Path folder) throws IOException {
    MultiLayerNetwork teacher = network(7);
    Recipe brief = RECIPE.with("retrain.epochs", 5);
    List<INDArray> firsts = new ArrayList<>();
    List<INDArray> lasts = new ArrayList<>();
    TrainingListener recorder =
        new BaseTrainingListener() {
          @Override
          public void onEpochEnd(Model model) {
            firsts.add(model.getParam("0_W").dup());
            lasts.add(model.getParam("4_W").dup());
          }
        };
    MultiLayerNetwork unbroken = converted(teacher);
    Trainer.builder(brief)
        .listeners(recorder)
        .build()
        .retrain(unbroken, Batches.of(data(1, 256)), teacher);
    assertThat(firsts.get(4).distance1(firsts.get(3))).isZero();
    assertThat(firsts.get(3).distance1(firsts.get(1))).isPositive();
    assertThat(lasts.get(4).distance1(lasts.get(3))).isPositive();

    AtomicInteger steps = new AtomicInteger();
    Trainer stopping =
        Trainer.builder(brief)
            .checkpoint(folder.resolve("run"), true)
            .stopWhen(() -> steps.incrementAndGet() == 32)
            .build();
    assertThatThrownBy(
            () -> stopping.retrain(converted(teacher), Batches.of(data(1, 256)), teacher))
        .isInstanceOf(CancellationException.class);
    MultiLayerNetwork resumed = converted(teacher);
    stopping.retrain(resumed, Batches.of(data(1, 256)), teacher);
    assertThat(resumed.params().toFloatVector()).isEqualTo(unbroken.params().toFloatVector());
  }

  @Test
  void aStoredCheckpointOfVersion3StillResumes(@TempDir Path folder) throws IOException {
    Path file = folder.resolve("run");
    try (InputStream stored = getClass().getResourceAsStream("/retrain-v3.checkpoint")) {
      Files.copy(stored, file);
    }
    Trainer trainer =
        Trainer.builder(RECIPE.with("retrain.epochs", 5))
            .checkpoint(file, true)
            .stopWhen(() -> true)
            .build();
    assertThatThrownBy(
            () -> trainer.retrain(converted(network(7)), Batches.of(data(1, 256)), network(7)))
        .hasMessageContaining("after step 31 of 40");
  }
}
