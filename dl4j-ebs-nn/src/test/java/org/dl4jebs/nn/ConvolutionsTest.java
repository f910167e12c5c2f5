package org.dl4jebs.nn;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.function.IntUnaryOperator;
import org.deeplearning4j.nn.api.MaskState;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.ConvolutionMode;
import org.deeplearning4j.nn.conf.layers.Deconvolution2D;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

class ConvolutionsTest {
  @ParameterizedTest
  @CsvSource({
    // format, inputs, outputs, groups, kernel, stride, padding (-1 for Same), dilation, bias
    "NCHW, 6, 4, 2, 3, 1, 1, 1, true",
    "NHWC, 6, 9, 3, 3, 2, -1, 1, false",
    "NCHW, 4, 4, 4, 2, 1, -1, 2, true",
    "NHWC, 4, 2, 2, 1, 2, 0, 1, true",
    "NCHW, 3, 3, 3, 1, 1, 0, 1, false",
    "NCHW, 8, 8, 4, 3, 1, 1, 1, false",
    "NCHW, 2, 1, 1, 7, 1, 0, 1, true",
  })
  void groupsReadTheirOwnInputs(
      CNN2DFormat format,
      int inputs,
      int outputs,
      int groups,
      int kernel,
      int stride,
      int padding,
      int dilation,
      boolean hasBias) {
    Layer layer =
        new GroupedConvolution2D.Builder(kernel, kernel)
            .groups(groups)
            .stride(stride, stride)
            .padding(Math.max(0, padding), Math.max(0, padding))
            .convolutionMode(padding < 0 ? ConvolutionMode.Same : ConvolutionMode.Truncate)
            .dilation(dilation, dilation)
            .hasBias(hasBias)
            .activation(hasBias ? Activation.SOFTSIGN : Activation.IDENTITY)
            .nOut(outputs)
            .build();
    Trial trial = Trial.of(format, new int[] {inputs, 7, 8}, layer);
    int span = (kernel - 1) * dilation + 1;
    IntUnaryOperator length =
        n -> padding < 0 ? (n + stride - 1) / stride : (n + 2 * padding - span) / stride + 1;
    IntUnaryOperator before =
        n -> padding < 0 ? ((length.applyAsInt(n) - 1) * stride + span - n) / 2 : padding;
    INDArray weights = trial.network.getParam("part_W");
    int each = inputs / groups;
    assertThat(weights.shape()).containsExactly(outputs, each, kernel, kernel);

    trial.check(
        new int[] {outputs, length.applyAsInt(7), length.applyAsInt(8)},
        (x, out, row, column) -> {
          double sum = hasBias ? trial.network.getParam("part_b").getDouble(out) : 0;
          for (int in = 0; in < each; in++) {
            for (int tap = 0; tap < kernel * kernel; tap++) {
              sum +=
                  weights.getDouble(out, in, tap / kernel, tap % kernel)
                      * x.at(
                          out / (outputs / groups) * each + in,
                          row * stride + tap / kernel * dilation - before.applyAsInt(7),
                          column * stride + tap % kernel * dilation - before.applyAsInt(8));
            }
          }
          return hasBias ? sum / (1 + Math.abs(sum)) : sum;
        });
  }

  @Test
  void aStrideShrinksTheMask() {
    Layer layer = new GroupedConvolution2D.Builder(2, 2).groups(2).stride(2, 2).nOut(2).build();
    INDArray mask = Nd4j.createFromArray(1.0, 1, 0, 0).reshape(1, 1, 4, 1);

    INDArray shrunk =
        Trial.of(CNN2DFormat.NCHW, new int[] {2, 4, 4}, layer)
            .network
            .getLayer("part")
            .feedForwardMaskArray(mask, MaskState.Active, 1)
            .getFirst();

    assertThat(shrunk.ravel().toDoubleVector()).containsExactly(1, 0);
  }

  @Test
  void groupsMustDivideTheChannels() {
    Layer layer = new GroupedConvolution2D.Builder(1, 1).groups(2).nOut(4).build();

    assertThatThrownBy(() -> Trial.of(CNN2DFormat.NCHW, new int[] {3, 2, 2}, layer))
        .hasMessageContaining("'part' cannot split 3 inputs and 4 outputs into 2 groups");
  }

  /** Imported networks rely on the stock layer for this. */
  @ParameterizedTest
  @CsvSource({"NCHW, 3, 2, 1, 1", "NHWC, 3, 2, 0, 1", "NHWC, 2, 3, 0, 1", "NCHW, 3, 1, 1, 2"})
  void stockTransposedConvolutionIsExact(
      CNN2DFormat format, int kernel, int stride, int padding, int dilation) {
    Layer layer =
        new Deconvolution2D.Builder(kernel, kernel)
            .stride(stride, stride)
            .padding(padding, padding)
            .dilation(dilation, dilation)
            .dataFormat(format)
            .nOut(2)
            .build();
    Trial trial = Trial.of(format, new int[] {3, 4, 5}, layer);
    int rest = (kernel - 1) * dilation + 1 - 2 * padding;
    INDArray weights = trial.network.getParam("part_W");

    trial.check(
        new int[] {2, 3 * stride + rest, 4 * stride + rest},
        (x, out, row, column) -> {
          double sum = trial.network.getParam("part_b").getDouble(out);
          for (int tap = 0; tap < kernel * kernel; tap++) {
            int y = row + padding - tap / kernel * dilation;
            int z = column + padding - tap % kernel * dilation;
            for (int in = 0; in < 3 && y % stride == 0 && z % stride == 0; in++) {
              sum +=
                  weights.getDouble(in, out, tap / kernel, tap % kernel)
                      * x.at(in, y / stride, z / stride);
            }
          }
          return sum;
        });
  }

  @ParameterizedTest
  @CsvSource({"NCHW, 3, 1, 1", "NHWC, 3, 1, 1", "NHWC, 3, 6, 7", "NCHW, 1, 6, 7", "NCHW, 1, 1, 1"})
  void learnedRectifierSharesSlopes(CNN2DFormat format, int channels, int height, int width) {
    boolean last = format == CNN2DFormat.NHWC;
    int[] size = {3, 6, 7};
    Layer layer =
        last
            ? new LearnedRectifierLayer(height, width, channels)
            : new LearnedRectifierLayer(channels, height, width);
    Trial trial = Trial.of(format, size, layer);
    INDArray stored = trial.network.getParam("part_W");
    Trial.Image slopes = new Trial.Image(last ? stored.permute(2, 0, 1) : stored);

    trial.check(
        size,
        (x, c, y, z) ->
            x.at(c, y, z)
                * (x.at(c, y, z) < 0 ? slopes.at(c % channels, y % height, z % width) : 1));
  }
}
