package org.dl4jebs.layers.internal.cpu.products;

import java.util.List;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.dl4jebs.layers.Fixtures;
import org.dl4jebs.layers.internal.arrays.ConvolutionShape;
import org.dl4jebs.layers.internal.cpu.threads.Addresses;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.indexing.NDArrayIndex;

class GroupedConvolutionTest {
  /** Groups are a full convolution whose weights between different groups are zero. */
  @ParameterizedTest
  @CsvSource({"6, 4, 2", "5, 5, 5", "3, 6, 3"})
  void equalsBlockDiagonalWeights(int in, int out, int groups) {
    ConvolutionLayer layer =
        new ConvolutionLayer.Builder(3, 2).stride(2, 1).padding(1, 0).nIn(in).nOut(out).build();
    INDArray x = Fixtures.normal(1, 2, in, 7, 6);
    INDArray grouped = Fixtures.normal(2, out, in / groups, 3, 2);
    INDArray full = Nd4j.zeros(DataType.FLOAT, out, in, 3, 2);
    for (int channel = 0; channel < out; channel++) {
      groupOf(full, channel, groups).assign(grouped.slice(channel));
    }

    List<INDArray> actual = passes(ConvolutionShape.check(layer, groups, x.shape()), x, grouped);
    List<INDArray> expected = passes(ConvolutionShape.check(layer, x.shape()), x, full);

    Fixtures.assertClose("output", actual.get(0), expected.get(0), 1e-5);
    Fixtures.assertClose("input gradient", actual.get(1), expected.get(1), 1e-5);
    for (int channel = 0; channel < out; channel++) {
      Fixtures.assertClose(
          "weight gradient",
          actual.get(2).slice(channel),
          groupOf(expected.get(2), channel, groups),
          1e-5);
    }
  }

  private static INDArray groupOf(INDArray full, int channel, int groups) {
    long width = full.size(1) / groups;
    long first = channel / (full.size(0) / groups) * width;
    return full.slice(channel).get(NDArrayIndex.interval(first, first + width));
  }

  private static List<INDArray> passes(ConvolutionShape shape, INDArray x, INDArray weights) {
    Convolver convolver = new Convolver(shape, x, null);
    INDArray output =
        convolver.forward(Addresses.address(weights), null, null, LayerWorkspaceMgr.noWorkspaces());
    INDArray inputGradient = x.like();
    INDArray weightGradient = weights.like();
    convolver.backward(
        Addresses.address(weights),
        Fixtures.normal(3, output.shape()),
        Addresses.address(weightGradient),
        inputGradient);
    return List.of(output, inputGradient, weightGradient);
  }
}
