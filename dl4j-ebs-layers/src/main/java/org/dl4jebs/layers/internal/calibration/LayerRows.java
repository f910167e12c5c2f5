package org.dl4jebs.layers.internal.calibration;

import java.util.Arrays;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.FeedForwardLayer;
import org.dl4jebs.layers.internal.arrays.ConvolutionShape;
import org.dl4jebs.layers.internal.arrays.Tensors;
import org.dl4jebs.layers.internal.cpu.products.HostMatrix;
import org.dl4jebs.layers.internal.network.Node;
import org.dl4jebs.layers.internal.quantizer.ActivationGrid;
import org.dl4jebs.layers.internal.quantizer.InputScales;
import org.nd4j.linalg.api.ndarray.INDArray;

/**
 * A sample of one layer's output positions, each with the float network's output there and the
 * input codes under its window. Its size is bounded, however many examples there are.
 */
final class LayerRows {
  private static final int MOST_ROWS = 16_384;

  /** Each row costs more with more weights. Twice as many gained nothing on ResNet-18. */
  private static final int MOST_ROWS_WHEN_LARGE = 8192;

  private static final int LARGE_WEIGHTS = 50_000;

  private static final int MOST_DEPTHWISE_ROWS = 4096;
  private static final long MOST_BYTES = 128L << 20;
  private static final int PIECE_ROWS = 256;

  private final ConvolutionShape shape;
  private final int channels;
  private final int taps;
  private final int positions;

  // Rising, and counted through all the examples.
  private final long[] places;

  /** As [row][output channel]. */
  private final ActivationStore.Tensor outputs;

  private final double[] sums;

  LayerRows(Node node, long[] inputShape, int examples, ActivationStore store) {
    FeedForwardLayer layer = node.stock(FeedForwardLayer.class);
    shape =
        node.kind().convolves()
            ? ConvolutionShape.check((ConvolutionLayer) layer, inputShape)
            : ConvolutionShape.check(
                new ConvolutionLayer.Builder(1, 1)
                    .nIn(layer.getNIn())
                    .nOut(layer.getNOut())
                    .build(),
                new long[] {1, layer.getNIn(), 1, 1});
    channels = (int) layer.getNIn();
    taps = (int) (shape.kernel()[0] * shape.kernel()[1]);
    positions = (int) (shape.outLength() / shape.outChannels());
    long all = (long) positions * examples;
    long room =
        Math.max(1, MOST_BYTES / ((long) channels * taps + 2L * Float.BYTES * shape.outChannels()));
    boolean depthwise = shape.isGrouped() && shape.groups() == channels;
    int most = shape.weightCount() < LARGE_WEIGHTS ? MOST_ROWS : MOST_ROWS_WHEN_LARGE;
    int rows = (int) Math.min(Math.min(all, room), depthwise ? MOST_DEPTHWISE_ROWS : most);
    SplittableRandom random = new SplittableRandom(0);
    places = new long[rows];
    Arrays.setAll(places, row -> random.nextLong(all * row / rows, all * (row + 1) / rows));
    outputs = store.reserve(rows, new long[] {rows, shape.outChannels()});
    sums = new double[shape.outChannels()];
  }

  private int firstRowOf(long example) {
    int found = Arrays.binarySearch(places, example * positions);
    return found < 0 ? -found - 1 : found;
  }

  /**
   * Takes the float layer's output before its activation, for a batch that starts at an example.
   */
  void addOutput(long first, INDArray output) {
    int firstRow = firstRowOf(first);
    int[] starts = new int[firstRowOf(first + output.size(0)) - firstRow];
    Arrays.setAll(
        starts,
        i ->
            (int)
                ((places[firstRow + i] / positions - first) * shape.outLength()
                    + places[firstRow + i] % positions * (shape.channelsLast() ? sums.length : 1)));
    float[] values = Tensors.toFloats(output);
    float[] picked = new float[starts.length * sums.length];
    int step = shape.channelsLast() ? 1 : positions;
    for (int i = 0, at = 0; i < starts.length; i++) {
      for (int channel = 0; channel < sums.length; channel++) {
        picked[at] = values[starts[i] + channel * step];
        sums[channel] += picked[at++];
      }
    }
    outputs.put(firstRow, picked);
  }

  double mean(int channel) {
    return sums[channel] / places.length;
  }

  /**
   * Gives up the outputs as [row][channel], which the caller closes.
   *
   * @param squares gets each channel's sum of squares
   */
  HostMatrix takeTargets(boolean centred, double[] squares) {
    HostMatrix targets = HostMatrix.zeros(places.length, sums.length);
    float[] row = new float[sums.length];
    double[] centres =
        IntStream.range(0, row.length).mapToDouble(c -> centred ? mean(c) : 0).toArray();
    for (int first = 0; first < places.length; first += PIECE_ROWS) {
      float[] piece = outputs.floats(first, Math.min(PIECE_ROWS, places.length - first));
      for (int at = 0; at < piece.length; at += row.length) {
        for (int channel = 0; channel < row.length; channel++) {
          row[channel] = (float) (piece[at + channel] - centres[channel]);
          squares[channel] += (double) row[channel] * row[channel];
        }
        targets.setRow(first + at / row.length, row);
      }
    }
    outputs.release();
    return targets;
  }

  /** As [input channel * taps + tap][row]. */
  byte[][] roomForCodes() {
    return new byte[channels * taps][places.length];
  }

  /** Writes the codes of a quantized layer's input, for a batch that starts at an example. */
  void addInput(int first, INDArray input, ActivationGrid grid, float[] scales, byte[][] codes) {
    float[] values = Tensors.toFloats(shape.cropped(input));
    int firstRow = firstRowOf(first);
    int count = firstRowOf(first + input.size(0)) - firstRow;
    int[][] starts = new int[taps][];
    Arrays.setAll(starts, tap -> starts(tap, first, firstRow, count));
    int step = shape.channelsLast() ? 1 : (int) (shape.inLength() / channels);
    for (int channel = 0; channel < channels; channel++) {
      float multiplier = grid.multiplier() * InputScales.at(scales, channel);
      for (int tap = 0; tap < taps; tap++) {
        gather(
            values,
            starts[tap],
            channel * step,
            multiplier,
            grid,
            codes[channel * taps + tap],
            firstRow);
      }
    }
  }

  /** Where in a batch each row reads its first channel through a tap, or -1 in the padding. */
  private int[] starts(int tap, int firstExample, int firstRow, int count) {
    int[] rows = shape.sources(0, tap / (int) shape.kernel()[1]);
    int[] columns = shape.sources(1, tap % (int) shape.kernel()[1]);
    long width = shape.inDims(1)[3];
    return Arrays.stream(places, firstRow, firstRow + count)
        .mapToInt(
            place -> {
              int y = rows[(int) (place % positions / columns.length)];
              int x = columns[(int) (place % columns.length)];
              long pixel = (y * width + x) * (shape.channelsLast() ? channels : 1);
              return y < 0 || x < 0
                  ? -1
                  : (int) ((place / positions - firstExample) * shape.inLength() + pixel);
            })
        .toArray();
  }

  private static void gather(
      float[] values,
      int[] starts,
      int offset,
      float multiplier,
      ActivationGrid grid,
      byte[] column,
      int firstRow) {
    for (int i = 0; i < starts.length; i++) {
      float value = starts[i] < 0 ? 0 : values[starts[i] + offset];
      column[firstRow + i] = (byte) (grid.zeroPoint() + grid.nearestLevel(value * multiplier));
    }
  }
}
