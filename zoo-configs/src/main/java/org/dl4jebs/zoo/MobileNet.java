package org.dl4jebs.zoo;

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
import org.deeplearning4j.nn.conf.layers.DepthwiseConvolution2D;
import org.deeplearning4j.nn.conf.layers.GlobalPoolingLayer;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.conf.layers.PoolingType;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.weights.WeightInit;
import org.deeplearning4j.zoo.ModelMetaData;
import org.deeplearning4j.zoo.PretrainedType;
import org.deeplearning4j.zoo.ZooModel;
import org.deeplearning4j.zoo.ZooType;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.learning.config.Nesterovs;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;

/**
 * MobileNet (Howard et al., 2017) or MobileNetV2 (Sandler et al., 2018), with freshly initialised
 * weights. By default it takes 3x224x224 in NCHW and has 1,000 classes.
 *
 * <pre>{@code
 * ComputationGraph net = MobileNet.builder(2).width(0.5).numClasses(10).build().init();
 * }</pre>
 */
@SuppressWarnings("unchecked") // init() returns its real type, where the interface has a variable.
public final class MobileNet extends ZooModel<ComputationGraph> {
  // Each stage's expansion, channels, blocks and first stride.
  private static final int[][] FIRST_STAGES = {
    {1, 64, 1, 1}, {1, 128, 2, 2}, {1, 256, 2, 2}, {1, 512, 6, 2}, {1, 1024, 2, 2}
  };
  private static final int[][] SECOND_STAGES = {
    {1, 16, 1, 1},
    {6, 24, 2, 2},
    {6, 32, 3, 2},
    {6, 64, 4, 2},
    {6, 96, 3, 1},
    {6, 160, 3, 2},
    {6, 320, 1, 1}
  };

  private final int version;
  private final double width;
  private final int numClasses;
  private final long seed;
  private int[] inputShape;

  private MobileNet(Builder builder) {
    version = builder.version;
    width = builder.width;
    numClasses = builder.numClasses;
    seed = builder.seed;
    inputShape = builder.inputShape;
  }

  /**
   * Starts a network of version 1 or 2.
   *
   * @throws IllegalArgumentException for any other version
   */
  public static Builder builder(int version) {
    if (version != 1 && version != 2) {
      throw new IllegalArgumentException(
          "There is no MobileNet of version " + version + ". Use 1 or 2.");
    }
    return new Builder(version);
  }

  /** The network's configuration, which costs no memory for weights. */
  public ComputationGraphConfiguration conf() {
    GraphBuilder graph =
        new NeuralNetConfiguration.Builder()
            .seed(seed)
            .updater(new Nesterovs(0.05, 0.9))
            .weightInit(WeightInit.RELU)
            .activation(Activation.IDENTITY)
            .convolutionMode(ConvolutionMode.Same)
            .graphBuilder()
            .addInputs("input")
            .setInputTypes(InputType.convolutional(inputShape[1], inputShape[2], inputShape[0]));
    int channels = scaled(32);
    String top =
        unit(
            graph,
            "stem",
            new ConvolutionLayer.Builder(3, 3).stride(2, 2).nOut(channels).hasBias(false).build(),
            "input",
            true);
    int block = 0;
    for (int[] stage : version == 1 ? FIRST_STAGES : SECOND_STAGES) {
      for (int i = 0; i < stage[2]; i++) {
        String name = "block" + ++block;
        int stride = i == 0 ? stage[3] : 1;
        String x =
            stage[0] == 1
                ? top
                : unit(graph, name + "_expand", pointwise(stage[0] * channels), top, true);
        x =
            unit(
                graph,
                name + "_depthwise",
                new DepthwiseConvolution2D.Builder(3, 3)
                    .stride(stride, stride)
                    .depthMultiplier(1)
                    .hasBias(false)
                    .build(),
                x,
                true);
        x = unit(graph, name + "_project", pointwise(scaled(stage[1])), x, version == 1);
        if (version == 2 && i > 0) {
          graph.addVertex(name + "_add", new ElementWiseVertex(ElementWiseVertex.Op.Add), top, x);
          x = name + "_add";
        }
        top = x;
        channels = scaled(stage[1]);
      }
    }
    top =
        version == 1
            ? top
            : unit(graph, "head", pointwise(Math.max(1280, scaled(1280))), top, true);
    return graph
        .addLayer("pool", new GlobalPoolingLayer.Builder(PoolingType.AVG).build(), top)
        .addLayer(
            "linear",
            new OutputLayer.Builder(LossFunction.MCXENT)
                .nOut(numClasses)
                .weightInit(WeightInit.XAVIER)
                .activation(Activation.SOFTMAX)
                .build(),
            "pool")
        .setOutputs("linear")
        .build();
  }

  private int scaled(int channels) {
    return (int) Math.max(8, Math.round(channels * width / 8) * 8);
  }

  private static Layer pointwise(int channels) {
    return new ConvolutionLayer.Builder(1, 1).nOut(channels).hasBias(false).build();
  }

  /**
   * Adds a convolution with its batch norm and perhaps a ReLU6, and returns the last one's name.
   */
  private static String unit(
      GraphBuilder graph, String name, Layer convolution, String input, boolean rectified) {
    graph
        .addLayer(name, convolution, input)
        .addLayer(name + "_bn", new BatchNormalization.Builder().useLogStd(false).build(), name);
    if (rectified) {
      graph.addLayer(name + "_relu", new ActivationLayer(Activation.RELU6), name + "_bn");
    }
    return name + (rectified ? "_relu" : "_bn");
  }

  @Override
  public ComputationGraph init() {
    ComputationGraph net = new ComputationGraph(conf());
    net.init();
    return net;
  }

  @Override
  public void setInputShape(int[][] shapes) {
    inputShape = ZooChecks.shape(shapes[0]);
  }

  @Override
  @Deprecated
  public ModelMetaData metaData() {
    return new ModelMetaData(new int[][] {inputShape.clone()}, 1, ZooType.CNN);
  }

  @Override
  public Class<? extends Model> modelType() {
    return ComputationGraph.class;
  }

  /** Always null: there are no published weights. */
  @Override
  public @Nullable String pretrainedUrl(PretrainedType type) {
    return null;
  }

  @Override
  public long pretrainedChecksum(PretrainedType type) {
    return 0;
  }

  /** The settings of a {@link MobileNet}. */
  public static final class Builder {
    private final int version;
    private double width = 1;
    private int numClasses = 1000;
    private int[] inputShape = {3, 224, 224};
    private long seed = 1234;

    private Builder(int version) {
      this.version = version;
    }

    /**
     * Sets the factor on every layer's channels.
     *
     * @throws IllegalArgumentException unless it is above 0 and at most 4
     */
    public Builder width(double factor) {
      if (Double.isNaN(factor) || factor <= 0 || factor > 4) {
        throw new IllegalArgumentException(
            "The width must be above 0 and at most 4, not " + factor + ".");
      }
      width = factor;
      return this;
    }

    /**
     * Sets the number of outputs.
     *
     * @throws IllegalArgumentException unless it is positive
     */
    public Builder numClasses(int count) {
      numClasses = ZooChecks.classCount(count);
      return this;
    }

    /**
     * Sets the input's channels, height and width.
     *
     * @throws IllegalArgumentException unless there are three positive numbers
     */
    public Builder inputShape(int... shape) {
      inputShape = ZooChecks.shape(shape);
      return this;
    }

    /** Sets the seed of the initial weights. */
    public Builder seed(long value) {
      seed = value;
      return this;
    }

    /** Makes the zoo model; its {@link MobileNet#init()} makes the network. */
    public MobileNet build() {
      return new MobileNet(this);
    }
  }
}
