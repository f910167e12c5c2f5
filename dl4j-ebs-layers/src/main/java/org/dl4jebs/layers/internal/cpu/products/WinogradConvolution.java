package org.dl4jebs.layers.internal.cpu.products;

import static org.dl4jebs.layers.internal.cpu.products.WinogradSteps.SIDE;

import java.util.stream.LongStream;
import org.dl4jebs.layers.internal.arrays.ConvolutionShape;
import org.dl4jebs.layers.internal.cpu.threads.Scratch;
import org.dl4jebs.layers.internal.cpu.threads.ThreadBuffers;

/**
 * 3x3 convolution by Winograd's method, with a quarter of the multiplications. Its transforms read
 * and write the plain layouts. Its sums of integers are not exact.
 */
final class WinogradConvolution implements ChunkConvolution {
  private static final int LEAST_TILES = 16;

  /**
   * With fewer tiles than a part in this of the channels, transforming the weights does not pay.
   */
  private static final int CHANNELS_PER_TILE = 8;

  /** Padding to whole tiles and panels may take up this much of the gain. */
  private static final double MOST_WASTE = 2.1;

  private static final int LEAST_BLOCK = 32;

  private final ThreadBuffers buffers;

  private final boolean channelsLast;
  private final long[] in;
  private final long[] out;
  private final Pass forth;
  private final Pass back;

  WinogradConvolution(ThreadBuffers buffers, ConvolutionShape shape, long images) {

    this.buffers = buffers;
    channelsLast = shape.channelsLast();
    in = shape.inDims(images);
    out = shape.outDims(images);
    long[] padding = shape.padBefore();
    forth = new Pass(in, out, padding[0], padding[1], WinogradSteps.WEIGHTS);
    back = new Pass(out, in, 2 - padding[0], 2 - padding[1], WinogradSteps.REVERSED_WEIGHTS);
  }

  static boolean canTake(ConvolutionShape shape) {
    return !shape.isGrouped()
        && all(shape.kernel(), 3, 3)
        && all(shape.stride(), 1, 1)
        && all(shape.gaps(), 0, 0)
        && all(shape.padBefore(), 0, 2)
        && all(shape.padAfter(), 0, 2);
  }

  private static boolean all(long[] sizes, long least, long most) {
    return LongStream.of(sizes).allMatch(size -> size >= least && size <= most);
  }

  static boolean pays(ConvolutionShape shape, long images) {
    long ins = shape.inDims(images)[1];
    long[] out = shape.outDims(images);
    long tiles = images * tiles(out[2]) * tiles(out[3]);
    double padded =
        (double) tiles
            * SIDE
            * SIDE
            * (double) (WinogradSteps.inWholePanels(ins) * WinogradSteps.inWholePanels(out[1]));
    return tiles >= Math.max(LEAST_TILES, Math.min(ins, out[1]) / CHANNELS_PER_TILE)
        && padded <= MOST_WASTE * (double) (images * shape.outLength()) * (double) ins;
  }

  private static long tiles(long pixels) {
    return (pixels + SIDE - 1) / SIDE;
  }

  @Override
  public Forward forward() {
    return forth;
  }

  @Override
  public Backward backward() {
    return new Backward() {
      @Override
      public void loadWeights(long plain) {
        back.loadWeights(plain);
      }

      @Override
      public void addWeightGradient(long x, long dy, boolean first) {
        forth.addWeightGradient(x, dy, first);
      }

      @Override
      public void storeWeightGradient(long plain) {
        WinogradSteps.transformWeights(
            WinogradSteps.WEIGHT_GRADIENT,
            plain,
            out[1],
            in[1],
            forth.weights(buffers.weightGradientSum));
      }

      @Override
      public void inputGradient(long dy, long dx, boolean again) {
        back.run(dy, dx);
      }
    };
  }

  /** A convolution from images of one size to another, a cache-sized block of tiles at a time. */
  private final class Pass implements Forward {
    private final long ins;
    private final long outs;
    private final int weightStep;
    private final long across;
    private final long rows;
    private final long blockRows;
    private final long capacity;
    private final long[] source;
    private final long[] target;

    Pass(long[] from, long[] to, long padTop, long padLeft, int weightStep) {
      this.weightStep = weightStep;
      ins = from[1];
      outs = to[1];
      long down = tiles(to[2]);
      across = tiles(to[3]);
      rows = to[0] * down;
      // Every block passes over all the weights, so many channels call for large blocks.
      long wanted = Math.max(LEAST_BLOCK, Math.min(ins, outs));
      blockRows = Math.min(rows, (wanted + across - 1) / across);
      capacity = (blockRows * across + 7) / 8 * 8;
      long last = channelsLast ? 1 : 0;
      source = new long[] {ins, from[2], from[3], last, padTop, padLeft, down, across, capacity};
      target = new long[] {outs, to[2], to[3], last, 0, 0, down, across, capacity};
    }

    long weights(Scratch buffer) {
      return buffer.floats(WinogradSteps.floats(WinogradSteps.inWholePanels(ins), outs));
    }

    @Override
    public void loadWeights(long plain) {
      WinogradSteps.transformWeights(weightStep, plain, out[1], in[1], weights(buffers.weights));
    }

    @Override
    public void run(long x, long y) {
      for (long row = 0; row < rows; row += blockRows) {
        transform(WinogradSteps.INPUT, x, row);
        multiply(WinogradSteps.FORWARD, buffers.weights, row);
        transform(WinogradSteps.OUTPUT, y, row);
      }
    }

    void addWeightGradient(long x, long dy, boolean first) {
      for (long row = 0; row < rows; row += blockRows) {
        transform(WinogradSteps.INPUT, x, row);
        transform(WinogradSteps.GRADIENT, dy, row);
        multiply(
            first && row == 0 ? WinogradSteps.FIRST_GRADIENT : WinogradSteps.FURTHER_GRADIENT,
            buffers.weightGradientSum,
            row);
      }
    }

    private void transform(int step, long images, long row) {
      boolean isInput = step == WinogradSteps.INPUT;
      WinogradSteps.transformImages(
          step,
          images,
          row,
          Math.min(blockRows, rows - row),
          isInput ? inputTiles() : outputTiles(),
          buffers.library.floats(6 * (SIDE * across + 2) * WinogradSteps.PANEL),
          isInput ? source : target);
    }

    private void multiply(int form, Scratch weights, long row) {
      WinogradSteps.multiply(
          form,
          inputTiles(),
          weights(weights),
          outputTiles(),
          Math.min(blockRows, rows - row) * across,
          capacity,
          ins,
          outs);
    }

    private long inputTiles() {
      return buffers.input.floats(WinogradSteps.floats(capacity, ins));
    }

    private long outputTiles() {
      return buffers.output.floats(WinogradSteps.floats(capacity, outs));
    }
  }
}
