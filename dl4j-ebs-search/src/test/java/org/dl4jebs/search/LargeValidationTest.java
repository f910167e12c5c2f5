package org.dl4jebs.search;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.stream.IntStream;
import org.deeplearning4j.datasets.iterator.EarlyTerminationDataSetIterator;
import org.deeplearning4j.datasets.iterator.ExistingDataSetIterator;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.dl4jebs.layers.EBSConv2D;
import org.junit.jupiter.api.Test;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.dataset.api.iterator.DataSetIterator;
import org.nd4j.linalg.factory.Nd4j;

/** Validation data that is too large to copy is read as the search goes. */
class LargeValidationTest {
  private static final int SIDE = 1024;

  /** 20 batches of 16 MB, made when they are asked for. */
  private static DataSetIterator large() {
    Iterable<DataSet> batches =
        () ->
            IntStream.range(0, 20)
                .mapToObj(
                    number ->
                        new DataSet(
                            Nd4j.valueArrayOf(new long[] {4, 1, SIDE, SIDE}, number / 20f),
                            Nd4j.tile(Nd4j.eye(2), 2, 1)))
                .iterator();
    return new ExistingDataSetIterator(batches) {
      @Override
      public boolean asyncSupported() {
        return false;
      }

      @Override
      public boolean resetSupported() {
        return true;
      }
    };
  }

  private static MultiLayerNetwork searchingOn(DataSetIterator validation) {
    MultiLayerNetwork net =
        new MultiLayerNetwork(
            new NeuralNetConfiguration.Builder()
                .seed(1)
                .list(
                    new EBSConv2D.Builder(1, 1).stride(SIDE).nOut(2).candidateBits(2, 4).build(),
                    new OutputLayer.Builder().nOut(2).activation(Activation.SOFTMAX).build())
                .setInputType(InputType.convolutional(SIDE, SIDE, 1))
                .build());
    net.init();
    net.addListeners(EBSSearchListener.builder(validation).budget(Budget.likeUniform(3)).build());
    return net;
  }

  @Test
  void theFittedIteratorIsRefusedAndAnEqualOneIsNot() {
    DataSetIterator shared = large();
    assertThatThrownBy(() -> searchingOn(shared).fit(shared))
        .hasMessageContaining("iterator that is being fitted");

    MultiLayerNetwork net = searchingOn(large());
    net.fit(new EarlyTerminationDataSetIterator(large(), 3));
    assertThat(net.getIterationCount()).isEqualTo(3);
  }
}
