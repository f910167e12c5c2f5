package org.dl4jebs.layers.internal.calibration;

import static java.util.Objects.requireNonNull;

import java.util.Arrays;
import java.util.SplittableRandom;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.dl4jebs.layers.QuantizedWeightLayer;
import org.dl4jebs.layers.QuantizedWindowLayer;
import org.dl4jebs.layers.internal.arrays.ConvolutionShape;
import org.dl4jebs.layers.internal.arrays.Tensors;
import org.dl4jebs.layers.internal.network.Node;
import org.dl4jebs.layers.internal.quantizer.ActivationGrid;
import org.dl4jebs.layers.internal.quantizer.FixedWeights;
import org.dl4jebs.layers.internal.quantizer.InputScales;
import org.nd4j.linalg.api.ndarray.INDArray;

/**
 * A sample of one layer's output positions, each with the input codes under its window and the
 * float network's output there. Its size is bounded, however many examples there are.
 */
final class LayerRows {
  private static final int MOST_ROWS = 16_384;
  private static final int MOST_DEPTHWISE_ROWS = 4096;
  private static final long MOST_BYTES = 128L << 20;

  /** As [input channel * taps + tap][row]. */
  final byte[][] codes;

  /** As [output channel][row]. */
  final float[][] targets;

  private final ConvolutionShape shape;
  private final ActivationGrid grid;
  private final float[] scales;
  private final int positions;

  // Rising, and counted through all the examples.
  private final long[] places;

  LayerRows(Node quantized, long[] inputShape, int examples) {
    QuantizedWeightLayer layer = (QuantizedWeightLayer) requireNonNull(quantized.config());
    shape =
        layer instanceof QuantizedWindowLayer
            ? ConvolutionShape.check(((QuantizedWindowLayer) layer).asFloatLayer(), inputShape)
            : ConvolutionShape.check(
                new ConvolutionLayer.Builder(1, 1)
                    .nIn(layer.getNIn())
                    .nOut(layer.getNOut())
                    .build(),
                new long[] {1, layer.getNIn(), 1, 1});
    grid = FixedWeights.inputGrid(quantized);
    scales = layer.getInputScales();
    positions = (int) (shape.outLength() / shape.outChannels());
    int columns = Math.toIntExact(layer.getNIn() * shape.kernel()[0] * shape.kernel()[1]);
    long all = (long) positions * examples;
    long room = Math.max(1, MOST_BYTES / (columns + 2L * Float.BYTES * shape.outChannels()));
    int rows =
        (int)
            Math.min(
                Math.min(all, room),
                shape.groups() == layer.getNIn() && shape.isGrouped()
                    ? MOST_DEPTHWISE_ROWS
                    : MOST_ROWS);
    SplittableRandom random = new SplittableRandom(0);
    places = new long[rows];
    Arrays.setAll(places, row -> random.nextLong(all * row / rows, all * (row + 1) / rows));
    codes = new byte[columns][rows];
    targets = new float[shape.outChannels()][rows];
  }

  ActivationGrid grid() {
    return grid;
  }

  private int firstRowOf(long example) {
    int found = Arrays.binarySearch(places, example * positions);
    return found < 0 ? -found - 1 : found;
  }

  /** Takes the quantized network's input of a batch that starts at an example. */
  void addInput(int first, INDArray input) {
    float[] values = Tensors.toFloats(shape.cropped(input));
    long[] dims = shape.inDims(1);
    int channels = (int) dims[1];
    int height = (int) dims[2];
    int width = (int) dims[3];
    int outWidth = (int) shape.outDims(1)[3];
    int kernelWidth = (int) shape.kernel()[1];
    int taps = codes.length / channels;
    int firstRow = firstRowOf(first);
    int[] starts = new int[firstRowOf(first + input.size(0)) - firstRow];
    for (int tap = 0; tap < taps; tap++) {
      int[] rows = shape.sources(0, tap / kernelWidth);
      int[] columns = shape.sources(1, tap % kernelWidth);
      Arrays.setAll(
          starts,
          i -> {
            long place = places[firstRow + i];
            long y = rows[(int) (place % positions / outWidth)];
            long x = columns[(int) (place % positions % outWidth)];
            boolean inside = y >= 0 && x >= 0;
            return inside
                ? (int)
                    ((place / positions - first) * shape.inLength()
                        + (y * width + x) * (shape.channelsLast() ? channels : 1))
                : -1;
          });
      for (int channel = 0; channel < channels; channel++) {
        gather(
            values,
            starts,
            channel * (shape.channelsLast() ? 1 : height * width),
            InputScales.at(scales, channel),
            codes[channel * taps + tap],
            firstRow);
      }
    }
  }

  private void gather(
      float[] values, int[] starts, int offset, float scale, byte[] column, int firstRow) {
    for (int i = 0; i < starts.length; i++) {
      column[firstRow + i] =
          (byte)
              (grid.zeroPoint()
                  + (starts[i] < 0 ? 0 : grid.level(values[starts[i] + offset], scale)));
    }
  }

  /** Takes the float layer's output before its activation function. */
  void addOutput(int first, INDArray output) {
    float[] values = Tensors.toFloats(output);
    int end = firstRowOf(first + output.size(0));
    for (int row = firstRowOf(first); row < end; row++) {
      int start =
          (int)
              ((places[row] / positions - first) * shape.outLength()
                  + places[row] % positions * (shape.channelsLast() ? targets.length : 1));
      for (int channel = 0; channel < targets.length; channel++) {
        targets[channel][row] = values[start + channel * (shape.channelsLast() ? 1 : positions)];
      }
    }
  }
}
