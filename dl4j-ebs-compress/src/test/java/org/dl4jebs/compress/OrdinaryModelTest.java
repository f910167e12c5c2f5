package org.dl4jebs.compress;

import static org.assertj.core.api.Assertions.assertThat;

import java.awt.image.BufferedImage;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import javax.imageio.ImageIO;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.ComputationGraphConfiguration.GraphBuilder;
import org.deeplearning4j.nn.conf.ConvolutionMode;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.ActivationLayer;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.DropoutLayer;
import org.deeplearning4j.nn.conf.layers.GlobalPoolingLayer;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.LossLayer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.conf.layers.PoolingType;
import org.deeplearning4j.nn.conf.layers.SubsamplingLayer;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.nn.weights.WeightInit;
import org.deeplearning4j.util.ModelSerializer;
import org.dl4jebs.bd.BdModel;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.dataset.api.preprocessor.DataNormalization;
import org.nd4j.linalg.dataset.api.preprocessor.ImagePreProcessingScaler;
import org.nd4j.linalg.dataset.api.preprocessor.NormalizerStandardize;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.learning.config.Adam;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;

/**
 * Random small stacks and graphs, as people train them, go through the one call with no setting but
 * their data. The seed's low bits choose the kind, so that a few seeds cover the kinds.
 */
class OrdinaryModelTest {
  private static final int SIDE = 8;
  private static final int IMAGES = 60;
  private static final int STEPS = 60;

  @TempDir Path folder;
  private SplittableRandom random;
  private int channels;
  private int classes;

  static IntStream seeds() {
    int usual = "true".equals(System.getenv("EBS_SLOW_TESTS")) ? 5 : 1;
    return IntStream.range(
        Integer.getInteger("ebs.first", 0), Integer.getInteger("ebs.models", usual));
  }

  @ParameterizedTest
  @MethodSource("seeds")
  void theOneCallGivesAModelThatStillKnowsItsImages(int seed) throws IOException {
    random = new SplittableRandom(seed);
    boolean stack = seed % 2 == 0;
    boolean labelled = (seed + seed / 2) % 2 == 0;
    boolean batchNorm = seed / 4 % 2 == 0;
    boolean storesNormalizer = seed % 3 == 2;
    channels = random.nextBoolean() ? 1 : 3;
    classes = random.nextInt(2, 4);
    CNN2DFormat layout = random.nextInt(3) == 0 ? CNN2DFormat.NHWC : CNN2DFormat.NCHW;
    boolean flat = layout == CNN2DFormat.NCHW && random.nextInt(4) == 0;
    boolean single = classes == 2 && random.nextBoolean();

    List<Path> files = new ArrayList<>();
    INDArray pixels = draw(labelled, files);
    pixels = layout == CNN2DFormat.NHWC ? pixels.permute(0, 2, 3, 1).dup('c') : pixels;
    INDArray labels = Nd4j.tile(Nd4j.eye(classes), IMAGES / classes, 1).castTo(pixels.dataType());
    DataSet data = new DataSet(pixels, single ? labels.getColumn(1, true).dup() : labels);
    boolean standardized = layout == CNN2DFormat.NCHW && random.nextBoolean();
    DataNormalization normalizer =
        standardized ? new NormalizerStandardize() : new ImagePreProcessingScaler();
    normalizer.fit(data);
    normalizer.transform(data);
    data.setFeatures(flat ? data.getFeatures().reshape(IMAGES, -1) : data.getFeatures());
    InputType input =
        flat
            ? InputType.convolutionalFlat(SIDE, SIDE, channels)
            : InputType.convolutional(SIDE, SIDE, channels, layout);
    Model net = trained(stack, layers(batchNorm, layout, single), input, data);

    Path zip = folder.resolve("model.zip");
    ModelSerializer.writeModel(net, zip.toFile(), false);
    if (storesNormalizer) {
      ModelSerializer.addNormalizerToModel(zip.toFile(), normalizer);
    }
    Compressor compressor =
        storesNormalizer || random.nextBoolean() ? Compressor.of(zip) : Compressor.of(net);
    Compressed small = compressor.data(ImageData.open(folder.resolve("images"))).run();

    int right = 0;
    try (BdModel packed = small.packed()) {
      for (int i = 0; i < IMAGES; i++) {
        right += packed.run(files.get(i)).top(1).get(0).index() == i % classes ? 1 : 0;
      }
    }
    assertThat(right).as("%s", small.notes()).isGreaterThanOrEqualTo(IMAGES * 9 / 10);
    assertThat(small.top1().isPresent()).isEqualTo(labelled);
  }

  /** Rows, columns or a chequerboard, which are written as files and returned as pixels. */
  private INDArray draw(boolean labelled, List<Path> files) throws IOException {
    float[] pixels = new float[IMAGES * channels * SIDE * SIDE];
    for (int i = 0, next = 0; i < IMAGES; i++) {
      int type = channels == 1 ? BufferedImage.TYPE_BYTE_GRAY : BufferedImage.TYPE_INT_RGB;
      BufferedImage image = new BufferedImage(SIDE, SIDE, type);
      for (int at = 0; at < channels * SIDE * SIDE; at++) {
        int x = at % SIDE;
        int y = at / SIDE % SIDE;
        int channel = at / (SIDE * SIDE);
        int lit = new int[] {y, x, x + y}[i % classes] % 2;
        int value = (20 + 170 * lit + random.nextInt(60)) / (channel == 2 ? 3 : 1);
        image.getRaster().setSample(x, y, channel, value);
        pixels[next++] = value;
      }
      Path parent = folder.resolve(labelled ? "images/class" + i % classes : "images");
      files.add(Files.createDirectories(parent).resolve(i + ".png"));
      ImageIO.write(image, "png", files.get(i).toFile());
    }
    return Nd4j.createFromArray(pixels).reshape(IMAGES, channels, SIDE, SIDE);
  }

  private List<Layer> layers(boolean batchNorm, CNN2DFormat layout, boolean single) {
    List<Layer> layers = new ArrayList<>();
    boolean dense = random.nextBoolean();
    // Batch norms follow the convolutions, or the input too, or only the dense layer.
    int norms = batchNorm ? random.nextInt(dense ? 3 : 2) : -1;
    if (norms == 1) {
      layers.add(norm(layout));
    }
    for (int i = random.nextInt(2, 4); i > 0; i--) {
      boolean inside = random.nextBoolean();
      Activation activation = random.nextInt(4) == 0 ? Activation.LEAKYRELU : Activation.RELU;
      layers.add(
          new ConvolutionLayer.Builder(3, 3)
              .nOut(random.nextInt(5, 10))
              .dataFormat(layout)
              .activation(inside ? activation : Activation.IDENTITY)
              .build());
      if (norms == 0 || norms == 1) {
        layers.add(norm(layout));
      }
      if (!inside) {
        layers.add(new ActivationLayer(activation));
      }
    }
    if (random.nextBoolean()) {
      layers.add(new SubsamplingLayer.Builder(PoolingType.MAX).dataFormat(layout).build());
    }
    if (random.nextBoolean()) {
      layers.add(new GlobalPoolingLayer(PoolingType.AVG));
    }
    if (dense) {
      layers.add(new DenseLayer.Builder().nOut(12).activation(Activation.RELU).build());
      layers.add(norms == 2 ? norm(CNN2DFormat.NCHW) : new DropoutLayer(0.9));
    }
    LossFunction loss = single ? LossFunction.XENT : LossFunction.MCXENT;
    Activation last = single ? Activation.SIGMOID : Activation.SOFTMAX;
    int outputs = single ? 1 : classes;
    if (random.nextInt(3) == 0) {
      layers.add(new DenseLayer.Builder().nOut(outputs).build());
      layers.add(new LossLayer.Builder(loss).activation(last).build());
    } else {
      layers.add(new OutputLayer.Builder(loss).nOut(outputs).activation(last).build());
    }
    return layers;
  }

  private static Layer norm(CNN2DFormat layout) {
    return new BatchNormalization.Builder().dataFormat(layout).decay(0.7).build();
  }

  private Model trained(boolean stack, List<Layer> layers, InputType input, DataSet data) {
    NeuralNetConfiguration.Builder common =
        new NeuralNetConfiguration.Builder()
            .seed(random.nextInt())
            .updater(new Adam(0.005))
            .weightInit(WeightInit.RELU)
            .activation(Activation.IDENTITY)
            .convolutionMode(ConvolutionMode.Same);
    DataSet batch = (DataSet) data.getRange(0, 12);
    if (stack) {
      MultiLayerNetwork net =
          new MultiLayerNetwork(
              common.list(layers.toArray(Layer[]::new)).setInputType(input).build());
      net.init();
      IntStream.range(0, STEPS).forEach(step -> net.fit(batch));
      return net;
    }
    GraphBuilder graph = common.graphBuilder().addInputs("in").setInputTypes(input);
    for (int i = 0; i < layers.size(); i++) {
      graph.appendLayer("layer" + i, layers.get(i));
    }
    ComputationGraph net = Stripes.init(graph, "layer" + (layers.size() - 1));
    IntStream.range(0, STEPS).forEach(step -> net.fit(batch));
    return net;
  }
}
