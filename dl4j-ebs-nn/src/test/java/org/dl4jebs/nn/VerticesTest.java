package org.dl4jebs.nn;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.List;
import java.util.Map;
import java.util.function.DoubleBinaryOperator;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.graph.ElementWiseVertex;
import org.deeplearning4j.nn.conf.graph.GraphVertex;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.inputs.InvalidInputTypeException;
import org.deeplearning4j.nn.conf.layers.PoolingType;
import org.dl4jebs.nn.ResizeVertex.Coordinates;
import org.dl4jebs.nn.ResizeVertex.Sampling;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

class VerticesTest {
  private static final int[] SIZE = {4, 5, 6};

  @ParameterizedTest
  @EnumSource(CNN2DFormat.class)
  void scalesEachChannel(CNN2DFormat format) {
    double[] scale = {2, -1, 0.5, 3};
    double[] shift = {0, 1, -2, 4};
    Trial.of(format, SIZE, new ChannelScalingVertex(scale, shift, format))
        .check(SIZE, (x, c, row, column) -> x.at(c, row, column) * scale[c] + shift[c]);
  }

  @ParameterizedTest
  @EnumSource(CNN2DFormat.class)
  void selectsChannels(CNN2DFormat format) {
    for (int[] channels : new int[][] {{2}, {1, 2}, {0, 2, 1, 3}, {3, 0, 3, 3, 1}}) {
      Trial.of(format, SIZE, new ChannelSelectionVertex(channels, format))
          .check(
              new int[] {channels.length, 5, 6},
              (x, c, row, column) -> x.at(channels[c], row, column));
    }
  }

  @ParameterizedTest
  @EnumSource(CNN2DFormat.class)
  void givesEachPixelUnitLength(CNN2DFormat format) {
    // So large an epsilon stands for the norm of about half the pixels.
    Trial.of(format, SIZE, new UnitLengthVertex(4, format))
        .check(
            SIZE, (x, c, row, column) -> x.at(c, row, column) / Math.max(4, norm(x, row, column)));
  }

  private static double norm(Trial.Image x, int row, int column) {
    return Math.sqrt(
        IntStream.range(0, x.channels).mapToDouble(c -> Math.pow(x.at(c, row, column), 2)).sum());
  }

  @ParameterizedTest
  @EnumSource(CNN2DFormat.class)
  void channelVerticesTakeRows(CNN2DFormat format) {
    int[] row = {4};
    new Trial(
            format,
            new int[] {4, 1, 1},
            graph ->
                graph
                    .addVertex("a", new RearrangementVertex(row, new int[] {0}, row, format), "in")
                    .addVertex("b", new UnitLengthVertex(1e-12, format), "a")
                    .addVertex("c", new ChannelSelectionVertex(new int[] {3, 1}, format), "b")
                    .addVertex(
                        "part",
                        new ChannelScalingVertex(new double[] {1, 2}, new double[2], format),
                        "c"))
        .check(
            new int[] {2, 1, 1}, (x, c, y, z) -> x.at(3 - 2 * c, 0, 0) / norm(x, 0, 0) * (c + 1));
  }

  @Test
  void rearrangesDepthToSpace() {
    CNN2DFormat format = CNN2DFormat.NCHW;
    GraphVertex vertex =
        new RearrangementVertex(
            new int[] {2, 2, 5, 6}, new int[] {2, 0, 3, 1}, new int[] {1, 10, 12}, format);
    Trial.of(format, SIZE, vertex)
        .check(
            new int[] {1, 10, 12},
            (x, c, row, column) -> x.at(row % 2 * 2 + column % 2, row / 2, column / 2));
  }

  @Test
  void rearrangesRowsAndColumns() {
    CNN2DFormat format = CNN2DFormat.NHWC;
    GraphVertex vertex =
        new RearrangementVertex(
            new int[] {5, 6, 4}, new int[] {1, 0, 2}, new int[] {6, 5, 4}, format);
    Trial.of(format, SIZE, vertex).check(new int[] {4, 6, 5}, (x, c, y, z) -> x.at(c, z, y));
  }

  @ParameterizedTest
  @CsvSource({"NCHW, Product", "NHWC, Product", "NCHW, Add", "NHWC, Subtract", "NHWC, Max"})
  void spreadsOnePixelOrOneChannel(CNN2DFormat format, ElementWiseVertex.Op op) {
    DoubleBinaryOperator formula =
        Map.<String, DoubleBinaryOperator>of(
                "Product",
                (a, b) -> a * b,
                "Add",
                Double::sum,
                "Subtract",
                (a, b) -> a - b,
                "Max",
                Math::max)
            .get(op.name());
    GraphVertex corner = ResizeVertex.toSize(1, 1, Sampling.FLOOR, Coordinates.ASYMMETRIC, format);
    GraphVertex channel = new ChannelSelectionVertex(new int[] {1}, format);

    new Trial(
            format,
            SIZE,
            graph ->
                graph
                    .addVertex("gate", corner, "in")
                    .addVertex("part", new BroadcastVertex(op), "gate", "in"))
        .check(SIZE, (x, c, y, z) -> formula.applyAsDouble(x.at(c, 0, 0), x.at(c, y, z)));
    new Trial(
            format,
            SIZE,
            graph ->
                graph
                    .addVertex("gate", channel, "in")
                    .addVertex("part", new BroadcastVertex(op), "in", "gate"))
        .check(SIZE, (x, c, y, z) -> formula.applyAsDouble(x.at(c, y, z), x.at(1, y, z)));
  }

  @ParameterizedTest
  @CsvSource({
    "BILINEAR, HALF_PIXEL, 2, 4, 0 0.25 0.75 1",
    "BILINEAR, ALIGN_CORNERS, 3, 5, 0 0.5 1 1.5 2",
    "BILINEAR, ASYMMETRIC, 2, 4, 0 0.5 1 1",
    "BILINEAR, HALF_PIXEL, 4, 1, 1.5",
    "BILINEAR, PYTORCH_HALF_PIXEL, 4, 1, 0",
    "FLOOR, ASYMMETRIC, 3, 5, 0 0 1 1 2",
    "CEILING, ASYMMETRIC, 3, 5, 0 1 2 2 2",
    "ROUND_DOWN, HALF_PIXEL, 4, 2, 0 2",
    "ROUND_UP, HALF_PIXEL, 4, 2, 1 3",
  })
  void resizingReadsThesePlaces(
      Sampling sampling, Coordinates coordinates, int from, int to, String places) {
    assertThat(ResizeVertex.toSize(9, to, sampling, coordinates, CNN2DFormat.NCHW).sources(1, from))
        .containsExactly(Stream.of(places.split(" ")).mapToDouble(Double::parseDouble).toArray());
  }

  @ParameterizedTest
  @EnumSource(CNN2DFormat.class)
  void resizesBilinearly(CNN2DFormat format) {
    Trial.of(
            format,
            SIZE,
            ResizeVertex.byFactors(1.5, 0.7, Sampling.BILINEAR, Coordinates.HALF_PIXEL, format))
        .check(
            new int[] {4, 7, 4},
            (x, c, row, column) -> {
              double y = Math.max(0, Math.min(4, (row + 0.5) / 1.5 - 0.5));
              double z = Math.max(0, Math.min(5, (column + 0.5) / 0.7 - 0.5));
              double sum = 0;
              for (int i = 0; i < 30; i++) {
                sum += tent(i / 6 - y) * tent(i % 6 - z) * x.at(c, i / 6, i % 6);
              }
              return sum;
            });
  }

  private static double tent(double distance) {
    return Math.max(0, 1 - Math.abs(distance));
  }

  @ParameterizedTest
  @CsvSource({"NCHW, MAX", "NHWC, MAX", "NCHW, AVG", "NHWC, AVG"})
  void poolsWithUnevenPadding(CNN2DFormat format, PoolingType type) {
    GraphVertex vertex =
        new PaddedPoolingVertex(
            type,
            new int[] {3, 4},
            new int[] {2, 3},
            new int[] {0, 2, 1, 3},
            new int[] {0, 1, 0, 2},
            format);
    Trial.of(format, SIZE, vertex)
        .check(
            new int[] {4, 3, 3},
            (x, c, row, column) -> {
              double max = Double.NEGATIVE_INFINITY;
              double sum = 0;
              int count = 0;
              for (int y = 2 * row; y < 2 * row + 3; y++) {
                for (int z = 3 * column - 1; z < 3 * column + 3; z++) {
                  max = x.has(y, z) ? Math.max(max, x.at(c, y, z)) : max;
                  sum += x.at(c, y, z);
                  count += y < 5 + 1 && z >= 0 && z < 6 + 2 ? 1 : 0;
                }
              }
              return type == PoolingType.MAX ? max : sum / count;
            });
  }

  @Test
  void refusesInputsThatDoNotFit() {
    CNN2DFormat format = CNN2DFormat.NCHW;
    InputType image = InputType.convolutional(5, 6, 4, format);
    int[] seven = {7};
    for (GraphVertex vertex :
        List.of(
            new ChannelSelectionVertex(new int[] {4}, format),
            new ChannelScalingVertex(new double[3], new double[3], format),
            new RearrangementVertex(seven, new int[] {0}, seven, format),
            new UnitLengthVertex(1, CNN2DFormat.NHWC))) {
      assertThatThrownBy(() -> vertex.getOutputType(0, image))
          .isInstanceOf(InvalidInputTypeException.class);
    }
    assertThatThrownBy(
            () ->
                new BroadcastVertex(ElementWiseVertex.Op.Add)
                    .getOutputType(0, image, InputType.convolutional(1, 1, 2, format)))
        .isInstanceOf(InvalidInputTypeException.class);
  }
}
