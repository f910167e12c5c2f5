package org.dl4jebs.zoo;

import java.io.IOException;
import java.nio.file.Path;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.ComputationGraphConfiguration;
import org.deeplearning4j.nn.conf.ComputationGraphConfiguration.GraphBuilder;
import org.deeplearning4j.nn.conf.ConvolutionMode;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.graph.ElementWiseVertex;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.ActivationLayer;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.GlobalPoolingLayer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.conf.layers.PoolingType;
import org.deeplearning4j.nn.conf.layers.SubsamplingLayer;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.weights.WeightInit;
import org.deeplearning4j.zoo.ModelMetaData;
import org.deeplearning4j.zoo.PretrainedType;
import org.deeplearning4j.zoo.ZooModel;
import org.deeplearning4j.zoo.ZooType;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.learning.config.IUpdater;
import org.nd4j.linalg.learning.config.Nesterovs;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;

/**
 * A residual network of basic blocks (He et al., 2016).
 *
 * <pre>{@code
 * ComputationGraph net = ResNet.builder(20).numClasses(10).seed(1).build().init();
 * ComputationGraph trained = ResNet.builder(18).build().initPretrained();
 * }</pre>
 *
 * <p>Depths 18 and 34 are the ImageNet networks (by default 3x224x224 and 1,000 classes). Depths of
 * the form 6n + 2, such as 20, 32 and 56, are the CIFAR networks (3x32x32 and 10 classes). Input is
 * NCHW. A shortcut is a 1x1 convolution with batch norm wherever the shape changes.
 */
@SuppressWarnings("unchecked") // init() returns its real type, where the interface has a variable.
public final class ResNet extends ZooModel<ComputationGraph> {
  private static final int MAX_DEPTH = 1202;

  private static final String HUB_FILE = "/timm/resnet18.a1_in1k/resolve/main/model.safetensors";
  static final String HUB_SHA_256 =
      "80c49dee3da4822c009c5a7fe591e9223c5a2cfcf95a4067ca4dfb5a7b89c612";
  private static final long HUB_ADLER_32 = 977724126L;

  private final int depth;
  private final int numClasses;
  private final long seed;
  private final IUpdater updater;
  private int[] inputShape;

  private ResNet(Builder builder) {
    depth = builder.depth;
    numClasses = builder.numClasses;
    seed = builder.seed;
    updater = builder.updater;
    inputShape = builder.inputShape;
  }

  /**
   * Starts a network of the given depth: 18, 34, or 6n + 2.
   *
   * @throws IllegalArgumentException for any other depth
   */
  public static Builder builder(int depth) {
    if (!isImageNet(depth) && (depth < 8 || depth > MAX_DEPTH || depth % 6 != 2)) {
      throw new IllegalArgumentException(
          "There is no ResNet-"
              + depth
              + ". Use 18 or 34 (ImageNet), or 6n + 2 up to "
              + MAX_DEPTH
              + ", such as 20, 32 or 56 (CIFAR).");
    }
    return new Builder(depth);
  }

  /** The input's channels, height and width. */
  public int[] inputShape() {
    return inputShape.clone();
  }

  /** The network's configuration, which costs no memory for weights. */
  public ComputationGraphConfiguration conf() {
    GraphBuilder graph =
        new NeuralNetConfiguration.Builder()
            .seed(seed)
            .updater(updater)
            .weightInit(WeightInit.RELU)
            .activation(Activation.IDENTITY)
            .convolutionMode(ConvolutionMode.Truncate)
            .graphBuilder()
            .addInputs("input")
            .setInputTypes(InputType.convolutional(inputShape[1], inputShape[2], inputShape[0]));
    int channels = isImageNet(depth) ? 64 : 16;
    String top = addStem(graph, channels);
    int[] blocks = blocksPerStage();
    for (int stage = 0; stage < blocks.length; stage++) {
      for (int block = 0; block < blocks[stage]; block++) {
        String prefix = "layer" + (stage + 1) + "_" + block + "_";
        top = addBlock(graph, prefix, top, channels << stage, stage > 0 && block == 0);
      }
    }
    OutputLayer classifier =
        new OutputLayer.Builder(LossFunction.MCXENT)
            .nOut(numClasses)
            .weightInit(WeightInit.XAVIER)
            .activation(Activation.SOFTMAX)
            .build();
    return graph
        .addLayer("pool", new GlobalPoolingLayer.Builder(PoolingType.AVG).build(), top)
        .addLayer("linear", classifier, "pool")
        .setOutputs("linear")
        .build();
  }

  @Override
  public ComputationGraph init() {
    ComputationGraph net = new ComputationGraph(conf());
    net.init();
    return net;
  }

  /**
   * The network with PyTorch's weights, under the names that torchvision and timm give them.
   *
   * @param safetensors a {@code state_dict} of this depth, channels and class count, in any float
   *     type
   * @throws IOException if the file is damaged, lacks a tensor, or has one that does not fit
   */
  public ComputationGraph init(Path safetensors) throws IOException {
    try (Safetensors file = new Safetensors(safetensors)) {
      ComputationGraph net = init();
      TorchWeights.load(file, net);
      return net;
    }
  }

  /**
   * ResNet-18 with ImageNet weights, which are downloaded once. {@link Pretrained} tells how its
   * images are prepared.
   */
  @Override
  public ComputationGraph initPretrained() throws IOException {
    return initPretrained(PretrainedType.IMAGENET);
  }

  @Override
  @SuppressWarnings("TypeParameterUnusedInFormals") // DL4J's signature.
  public <M extends Model> M initPretrained(PretrainedType type) throws IOException {
    return (M) Pretrained.of(this, type).load();
  }

  @Override
  public void setInputShape(int[][] shapes) {
    inputShape = ZooChecks.shape(shapes[0]);
  }

  @Override
  @Deprecated
  public ModelMetaData metaData() {
    return new ModelMetaData(new int[][] {inputShape()}, 1, ZooType.CNN);
  }

  @Override
  public Class<? extends Model> modelType() {
    return ComputationGraph.class;
  }

  @Override
  public String modelName() {
    return "resnet" + depth;
  }

  /** Null but for ResNet-18 with three channels and ImageNet's classes. */
  @Override
  public @Nullable String pretrainedUrl(PretrainedType type) {
    boolean published =
        type == PretrainedType.IMAGENET && depth == 18 && numClasses == 1000 && inputShape[0] == 3;
    return published ? hub(System.getenv("HF_ENDPOINT")) + HUB_FILE : null;
  }

  static String hub(@Nullable String endpoint) {
    return endpoint == null || endpoint.isBlank()
        ? "https://huggingface.co"
        : endpoint.strip().replaceAll("/+$", "");
  }

  @Override
  public long pretrainedChecksum(PretrainedType type) {
    return pretrainedAvailable(type) ? HUB_ADLER_32 : 0;
  }

  private static boolean isImageNet(int depth) {
    return depth == 18 || depth == 34;
  }

  private int[] blocksPerStage() {
    if (isImageNet(depth)) {
      return depth == 18 ? new int[] {2, 2, 2, 2} : new int[] {3, 4, 6, 3};
    }
    int blocks = (depth - 2) / 6;
    return new int[] {blocks, blocks, blocks};
  }

  private String addStem(GraphBuilder graph, int channels) {
    boolean large = isImageNet(depth);
    graph
        .addLayer("conv1", convolution(channels, large ? 7 : 3, large ? 2 : 1), "input")
        .addLayer("bn1", batchNorm(), "conv1")
        .addLayer("relu1", relu(), "bn1");
    if (!large) {
      return "relu1";
    }
    SubsamplingLayer pool =
        new SubsamplingLayer.Builder(PoolingType.MAX)
            .kernelSize(3, 3)
            .stride(2, 2)
            .padding(1, 1)
            .build();
    graph.addLayer("maxpool", pool, "relu1");
    return "maxpool";
  }

  private static String addBlock(
      GraphBuilder graph, String prefix, String input, int channels, boolean downsamples) {
    graph
        .addLayer(prefix + "conv1", convolution(channels, 3, downsamples ? 2 : 1), input)
        .addLayer(prefix + "bn1", batchNorm(), prefix + "conv1")
        .addLayer(prefix + "relu1", relu(), prefix + "bn1")
        .addLayer(prefix + "conv2", convolution(channels, 3, 1), prefix + "relu1")
        .addLayer(prefix + "bn2", batchNorm(), prefix + "conv2");
    String shortcut = input;
    if (downsamples) {
      shortcut = prefix + "skip_bn";
      graph
          .addLayer(prefix + "skip_conv", convolution(channels, 1, 2), input)
          .addLayer(shortcut, batchNorm(), prefix + "skip_conv");
    }
    ElementWiseVertex sum = new ElementWiseVertex(ElementWiseVertex.Op.Add);
    graph
        .addVertex(prefix + "add", sum, shortcut, prefix + "bn2")
        .addLayer(prefix + "relu2", relu(), prefix + "add");
    return prefix + "relu2";
  }

  private static ConvolutionLayer convolution(int channels, int kernel, int stride) {
    return new ConvolutionLayer.Builder(kernel, kernel)
        .stride(stride, stride)
        .padding(kernel / 2, kernel / 2)
        .nOut(channels)
        .hasBias(false)
        .build();
  }

  private static BatchNormalization batchNorm() {
    return new BatchNormalization.Builder().useLogStd(false).build();
  }

  private static ActivationLayer relu() {
    return new ActivationLayer(Activation.RELU);
  }

  /** The settings of a {@link ResNet}. */
  public static final class Builder {
    private final int depth;
    private int numClasses;
    private int[] inputShape;
    private long seed = 1234;
    private IUpdater updater = new Nesterovs(0.1, 0.9);

    private Builder(int depth) {
      this.depth = depth;
      numClasses = isImageNet(depth) ? 1000 : 10;
      inputShape = isImageNet(depth) ? new int[] {3, 224, 224} : new int[] {3, 32, 32};
    }

    /**
     * Sets the number of outputs.
     *
     * @throws IllegalArgumentException unless it is positive
     */
    public Builder numClasses(int numClasses) {
      this.numClasses = ZooChecks.classCount(numClasses);
      return this;
    }

    /**
     * Sets the input's channels, height and width.
     *
     * @throws IllegalArgumentException unless there are three positive numbers
     */
    public Builder inputShape(int... inputShape) {
      this.inputShape = ZooChecks.shape(inputShape);
      return this;
    }

    /** Sets the seed of the initial weights. */
    public Builder seed(long seed) {
      this.seed = seed;
      return this;
    }

    /** Sets the optimizer; the default is Nesterov momentum 0.9 at a rate of 0.1. */
    public Builder updater(IUpdater updater) {
      this.updater = updater;
      return this;
    }

    /** Makes the zoo model; its {@link ResNet#init()} makes the network. */
    public ResNet build() {
      return new ResNet(this);
    }
  }
}
