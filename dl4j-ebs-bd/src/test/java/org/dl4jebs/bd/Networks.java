package org.dl4jebs.bd;

import java.util.Random;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.ConvolutionMode;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.graph.ElementWiseVertex;
import org.deeplearning4j.nn.conf.graph.MergeVertex;
import org.deeplearning4j.nn.conf.graph.ScaleVertex;
import org.deeplearning4j.nn.conf.graph.ShiftVertex;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.ActivationLayer;
import org.deeplearning4j.nn.conf.layers.BatchNormalization;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.DropoutLayer;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.conf.layers.PoolingType;
import org.deeplearning4j.nn.conf.layers.SubsamplingLayer;
import org.deeplearning4j.nn.conf.layers.ZeroPaddingLayer;
import org.deeplearning4j.nn.conf.layers.misc.FrozenLayer;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.nn.weights.WeightInit;
import org.dl4jebs.layers.Bits;
import org.dl4jebs.layers.Conversion;
import org.dl4jebs.layers.Ebs;
import org.dl4jebs.layers.internal.arrays.Tensors;
import org.dl4jebs.layers.internal.network.Network;
import org.dl4jebs.layers.internal.network.Node;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.dataset.ViewIterator;
import org.nd4j.linalg.factory.Nd4j;

/** Small DL4J networks for images of 3 channels, 11 rows and 9 columns. */
final class Networks {
  static final ExportOptions SHAPE = ExportOptions.defaults().withInputShape(3, 11, 9);

  private Networks() {}

  static INDArray images(int count, CNN2DFormat format) {
    Random random = new Random(count);
    float[] values = new float[count * 3 * 11 * 9];
    for (int i = 0; i < values.length; i++) {
      values[i] = (float) random.nextGaussian();
    }
    INDArray flat = Nd4j.createFromArray(values);
    return format == CNN2DFormat.NCHW
        ? flat.reshape(count, 3, 11, 9)
        : flat.reshape(count, 11, 9, 3);
  }

  private static NeuralNetConfiguration.Builder settings() {
    return new NeuralNetConfiguration.Builder()
        .seed(1)
        .weightInit(WeightInit.RELU)
        .activation(Activation.IDENTITY)
        .biasInit(0.1);
  }

  static MultiLayerNetwork stack(CNN2DFormat format, Layer... layers) {
    MultiLayerNetwork net =
        new MultiLayerNetwork(
            settings()
                .list(layers)
                .setInputType(InputType.convolutional(11, 9, 3, format))
                .build());
    net.init();
    return withVariedBatchNorms(net);
  }

  static ConvolutionLayer.Builder convolution(int outputs) {
    return new ConvolutionLayer.Builder(3, 3).nOut(outputs).convolutionMode(ConvolutionMode.Same);
  }

  static Layer classifier() {
    return new OutputLayer.Builder().nOut(4).activation(Activation.SOFTMAX).build();
  }

  /** Has a frozen layer, a convolution with two readers, and every vertex that the engine runs. */
  static ComputationGraph branching(CNN2DFormat format) {
    ComputationGraph net =
        new ComputationGraph(
            settings()
                .graphBuilder()
                .addInputs("in")
                .setInputTypes(InputType.convolutional(11, 9, 3, format))
                .addLayer("pad", new ZeroPaddingLayer.Builder(1, 2, 0, 1).build(), "in")
                .addLayer("stem", new ConvolutionLayer.Builder(3, 3).nOut(6).build(), "pad")
                .addLayer("bn0", new BatchNormalization.Builder().useLogStd(false).build(), "stem")
                .addLayer("leak", new ActivationLayer(Activation.LEAKYRELU), "bn0")
                .addLayer("a", convolution(20).stride(2, 2).hasBias(false).build(), "leak")
                .addLayer("bn1", new BatchNormalization.Builder().build(), "a")
                .addLayer("relu", new ActivationLayer(Activation.RELU), "bn1")
                .addLayer(
                    "b",
                    new FrozenLayer(convolution(20).dilation(2, 1).dataFormat(format).build()),
                    "relu")
                .addVertex("half", new ScaleVertex(0.5), "b")
                .addVertex(
                    "sum", new ElementWiseVertex(ElementWiseVertex.Op.Add), "half", "a", "relu")
                .addVertex(
                    "less", new ElementWiseVertex(ElementWiseVertex.Op.Subtract), "sum", "bn1")
                .addVertex(
                    "mean", new ElementWiseVertex(ElementWiseVertex.Op.Average), "less", "relu")
                .addVertex("up", new ShiftVertex(0.25), "mean")
                .addLayer("skip", pooling(PoolingType.AVG).stride(2, 2).build(), "leak")
                .addVertex("both", new MergeVertex(), "up", "skip")
                .addLayer("c", convolution(5).activation(Activation.RELU).build(), "both")
                .addLayer("max", pooling(PoolingType.MAX).stride(2, 1).build(), "c")
                .addLayer("drop", new DropoutLayer.Builder(0.5).build(), "max")
                .addLayer("dense", new DenseLayer.Builder().nOut(7).build(), "drop")
                .addLayer("bn2", new BatchNormalization.Builder().build(), "dense")
                .addLayer("out", classifier(), "bn2")
                .setOutputs("out")
                .build());
    net.init();
    return withVariedBatchNorms(net);
  }

  static SubsamplingLayer.Builder pooling(PoolingType type) {
    return new SubsamplingLayer.Builder(type)
        .kernelSize(3, 3)
        .convolutionMode(ConvolutionMode.Same);
  }

  private static <M extends Model> M withVariedBatchNorms(M net) {
    Random random = new Random(2);
    for (Node node : Network.of(net).nodesOf(BatchNormalization.class)) {
      node.runtime()
          .paramTable()
          .forEach(
              (key, param) -> {
                double[] values = new double[(int) param.length()];
                for (int i = 0; i < values.length; i++) {
                  values[i] =
                      key.equals("var") ? 0.5f + random.nextFloat() : random.nextFloat() - 0.3f;
                }
                Tensors.assign(param, values);
              });
    }
    return net;
  }

  static <M extends Model> M convert(M net, CNN2DFormat format, Conversion conversion) {
    return Ebs.convert(
        net, new ViewIterator(new DataSet(images(16, format), Nd4j.zeros(16, 4)), 16), conversion);
  }

  static <M extends Model> M fixed(M net, CNN2DFormat format, int weightBits, int activationBits) {
    return convert(net, format, Conversion.defaults().bits(Bits.of(weightBits, activationBits)));
  }

  static float[] output(Model net, INDArray images) {
    return Tensors.toFloats(Network.of(net).output(images.dup())[0]);
  }

  static float[] packedOutput(Model net, ExportOptions options, INDArray images) {
    try (BdModel model = BdExport.compile(net, options, BdOptions.defaults())) {
      return model.predictBatch(Tensors.toFloats(images));
    }
  }
}
