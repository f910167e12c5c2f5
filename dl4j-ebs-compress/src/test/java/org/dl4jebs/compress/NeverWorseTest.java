package org.dl4jebs.compress;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.EdgeCasesMode;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;
import net.jqwik.api.ShrinkingMode;
import net.jqwik.api.constraints.IntRange;
import org.deeplearning4j.nn.conf.ComputationGraphConfiguration.GraphBuilder;
import org.deeplearning4j.nn.conf.layers.ActivationLayer;
import org.deeplearning4j.nn.conf.layers.DenseLayer;
import org.deeplearning4j.nn.conf.layers.GlobalPoolingLayer;
import org.deeplearning4j.nn.conf.layers.LossLayer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.conf.layers.PoolingType;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.dl4jebs.bd.BdModel;
import org.dl4jebs.layers.Bits;
import org.dl4jebs.layers.Conversion;
import org.dl4jebs.layers.Ebs;
import org.dl4jebs.layers.internal.arrays.Tensors;
import org.dl4jebs.layers.internal.network.Network;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;

/** Whatever a trained network is like, compression does not end clearly below conversion alone. */
class NeverWorseTest {
  private static final int CLASSES = 4;
  private static final double CLEARLY = 3;

  enum Head {
    SOFTMAX,
    ONE_SIGMOID,
    SPARSE_LABELS,
    LOGITS,
    NO_LOSS,
    TWO_OUTPUTS
  }

  /** The trained network under another head, with the same answers. */
  private static ComputationGraph withHead(ComputationGraph trained, GraphBuilder body, Head head) {
    DenseLayer logits = new DenseLayer.Builder().nOut(CLASSES).build();
    List<String> outputs = new ArrayList<>(List.of("out"));
    if (head == Head.ONE_SIGMOID) {
      body.appendLayer(
          "out",
          new OutputLayer.Builder(LossFunction.XENT)
              .activation(Activation.SIGMOID)
              .nOut(1)
              .build());
    } else if (head == Head.SPARSE_LABELS) {
      body.appendLayer(
          "out",
          new OutputLayer.Builder(LossFunction.SPARSE_MCXENT)
              .activation(Activation.SOFTMAX)
              .nOut(CLASSES)
              .build());
    } else if (head == Head.LOGITS || head == Head.NO_LOSS) {
      body.appendLayer("out", logits)
          .appendLayer(
              "end",
              head == Head.LOGITS
                  ? new LossLayer.Builder(LossFunction.MCXENT)
                      .activation(Activation.IDENTITY)
                      .build()
                  : new ActivationLayer(Activation.SOFTMAX));
      outputs.set(0, "end");
    } else {
      body.appendLayer("out", Stripes.softmax(CLASSES));
    }
    if (head == Head.TWO_OUTPUTS) {
      body.addLayer("side", new GlobalPoolingLayer(PoolingType.MAX), "act1")
          .addLayer("extra", Stripes.softmax(3), "side");
      outputs.add("extra");
    }
    ComputationGraph net = Stripes.init(body, outputs.toArray(String[]::new));
    Network.of(net).copyParams(Network.of(trained));
    if (head == Head.ONE_SIGMOID) {
      for (String param : List.of("out_W", "out_b")) {
        INDArray both = trained.getParam(param).reshape('f', -1, 2);
        net.getParam(param)
            .assign(both.getColumn(1).sub(both.getColumn(0)).reshape(net.getParam(param).shape()));
      }
    }
    return net;
  }

  /** Without it a network with no batch norm takes long to learn. */
  private static DataSet centred(DataSet data) {
    INDArray means = Nd4j.createFromArray(0.5f, 0.5f, 0.15f).reshape(1, 3, 1, 1);
    return new DataSet(data.getFeatures().sub(means).muli(5), data.getLabels());
  }

  private static DataSet scaled(DataSet data, int scale) {
    return new DataSet(data.getFeatures().mul(scale), data.getLabels());
  }

  @Provide
  Arbitrary<Activation> activations() {
    return Arbitraries.of(Activation.RELU, Activation.LEAKYRELU, Activation.SWISH, Activation.ELU);
  }

  @Provide
  Arbitrary<Integer> scales() {
    return Arbitraries.of(1, 255);
  }

  @Property(tries = 12, seed = "11", shrinking = ShrinkingMode.OFF, edgeCases = EdgeCasesMode.NONE)
  void compressionIsNoWorseThanConversion(
      @ForAll boolean batchNorm,
      @ForAll("scales") int scale,
      @ForAll("activations") Activation activation,
      @ForAll Head head,
      @ForAll boolean lopsided,
      @ForAll @IntRange(min = 2, max = 4) int bits,
      @ForAll @IntRange(min = 1, max = 1000) int seed)
      throws IOException {
    int classes = head == Head.ONE_SIGMOID ? 2 : CLASSES;
    DataSet even = Stripes.faint(seed, Stripes.even(classes, 160 / classes));
    ComputationGraph trained =
        Stripes.trained(Stripes.body(seed, batchNorm, activation), centred(even), 16);
    trained.getParam("conv0_W").divi(scale);
    ComputationGraph net = withHead(trained, Stripes.body(seed, batchNorm, activation), head);
    int[] lopsidedCounts = classes == 2 ? new int[] {152, 8} : new int[] {152, 4, 3, 1};
    DataSet train = scaled(centred(lopsided ? Stripes.faint(seed, lopsidedCounts) : even), scale);
    DataSet test =
        scaled(centred(Stripes.faint(-seed, Stripes.even(classes, 400 / classes))), scale);
    assertThat(Stripes.accuracy(net, test)).as("the float network is trained").isGreaterThan(70);

    double converted =
        Stripes.accuracy(
            Ebs.convert(
                net, Stripes.iterate(train), Conversion.defaults().bits(Bits.of(bits, bits))),
            test);
    Compressed small =
        Compressor.of(net)
            .data(ImageData.of(Stripes.iterate(train), Stripes.iterate(test)))
            .target(bits + "bit")
            .searchEpochs(1)
            .retrainEpochs(4)
            .run();
    try (BdModel packed = small.packed()) {
      INDArray scores =
          Nd4j.createFromArray(packed.predictBatch(Tensors.toFloats(test.getFeatures())))
              .reshape(test.numExamples(), -1);
      assertThat(small.top1().orElseThrow())
          .isCloseTo(Stripes.accuracy(scores, test), within(1e-3))
          .isGreaterThan(converted - CLEARLY);
    }
  }
}
