package org.dl4jebs.bd.internal.kernel.simd;

import java.nio.ByteBuffer;
import java.nio.IntBuffer;
import java.util.Arrays;
import java.util.function.Consumer;
import org.dl4jebs.bd.internal.graph.Convolution;
import org.dl4jebs.bd.internal.graph.Limits;
import org.dl4jebs.bd.internal.kernel.Buffers;
import org.dl4jebs.bd.internal.kernel.Tensor;

/** One way to compute a convolution's sums: its layout of the weights and its expected time. */
abstract class Arithmetic {
  private static final int ROW_BYTES = Tensor.BLOCK * Integer.BYTES;

  /** Pixels whose input stays in cache while the weights pass over it. */
  private static final int CHUNK = 256;

  // Weights beyond what a core's own cache holds arrive at about this rate.
  private static final int CACHE_BYTES = 1 << 20;
  private static final double BYTES_PER_NANO = 20;

  final Operation operation;
  final Convolution layer;
  final Tensor input;
  final WindowWords words;

  Arithmetic(Operation operation, Convolution layer, Tensor input, WindowWords words) {
    this.operation = operation;
    this.layer = layer;
    this.input = input;
    this.words = words;
  }

  /** A guess at the time on one thread, good enough to rank the methods. */
  final double expectedNanos(PeakRates rates) {
    return nanos(rates) + Math.max(0, weightBytes() - CACHE_BYTES) / BYTES_PER_NANO;
  }

  /** The time of the arithmetic alone. */
  abstract double nanos(PeakRates rates);

  /** Words of weights per output channel, with the constant terms. */
  abstract int rows();

  /** Fills one output channel's words, which start as zeros. */
  abstract void pack(int channel, int[] column);

  /** Sets the fields that belong to the method. */
  void describe(Call call, int inputCount) {}

  /** Whether these very weights let the method give the true sums. */
  boolean isExact() {
    return true;
  }

  /** Blocks of channels that share a row of weights. */
  int blocksPerRow() {
    return 1;
  }

  boolean needsWindows() {
    return false;
  }

  long scratchBytes(int inputCount) {
    return 0;
  }

  /** The output pixels that it is for. */
  Phase phase() {
    return Phase.ALL;
  }

  int patchSide() {
    return 1;
  }

  int chunk() {
    return CHUNK;
  }

  /** The time of {@code rows} vector multiply-adds for each of {@code count} pixels or patches. */
  final double nanos(double rows, int count, double wordsPerNano) {
    return rows * count * Tensor.wholeBlocks(layer.shape.channels) / wordsPerNano;
  }

  private long weightBytes() {
    int blocks = Tensor.wholeBlocks(layer.shape.channels) / (Tensor.BLOCK * blocksPerRow());
    return (long) blocks * rows() * ROW_BYTES;
  }

  private int blockBytes() {
    return Limits.within(
        "the size of a block of weights", (long) rows() * ROW_BYTES, 1, Integer.MAX_VALUE);
  }

  final int windowStart(int y, int x) {
    return input.windowStart(layer.window, y, x);
  }

  /** Lays the weights out in memory, and returns what points a call at them. */
  Consumer<Call> load(Buffers memory) {
    ByteBuffer weights = packWeights(memory);
    ByteBuffer offsets = memory.copyOf(words.offsets);
    return call ->
        call.point(Call.Pointer.WEIGHTS, weights)
            .point(Call.Pointer.WORDS, offsets)
            .set(Call.Field.WORD_COUNT, words.count())
            .set(Call.Field.BLOCK_BYTES, blockBytes());
  }

  /** Interleaves the channels of each block: [block, row, channel]. */
  private ByteBuffer packWeights(Buffers memory) {
    int channels = layer.shape.channels;
    int step = Tensor.BLOCK * blocksPerRow();
    ByteBuffer weights = memory.allocate(weightBytes());
    IntBuffer out = weights.asIntBuffer();
    int[] column = new int[rows()];
    int[] block = new int[column.length * Tensor.BLOCK];
    for (int first = 0; first < channels; first += step) {
      for (int lane = 0; lane < Tensor.BLOCK; lane++) {
        Arrays.fill(column, 0);
        if (first + lane < channels) {
          pack(first + lane, column);
        }
        interleave(column, block, lane);
      }
      out.put(block);
    }
    return weights;
  }

  private static void interleave(int[] column, int[] block, int lane) {
    for (int row = 0; row < column.length; row++) {
      block[row * Tensor.BLOCK + lane] = column[row];
    }
  }
}
