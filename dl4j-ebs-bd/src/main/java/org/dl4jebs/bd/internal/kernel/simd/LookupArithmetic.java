package org.dl4jebs.bd.internal.kernel.simd;

import java.nio.ByteBuffer;
import java.util.List;
import java.util.function.Consumer;
import org.dl4jebs.bd.internal.graph.PackedConvolution;
import org.dl4jebs.bd.internal.kernel.Buffers;
import org.dl4jebs.bd.internal.kernel.Tensor;

/** Table look-ups of three 2-bit products at a time, as lookup.h lays them out. */
final class LookupArithmetic extends IntegerArithmetic {
  static final int GROUP = 3;

  private static final int BITS = 2;
  private static final int ENTRIES = 1 << (BITS * GROUP);
  private static final int LARGEST_PRODUCT = 9;
  private static final int BURST = 9;
  private static final int BLOCKS = 4;

  // Widening the sums after each burst, and once at the end, in look-ups.
  private static final double BURST_COST = 1.15;
  private static final double FINAL_COST = 8;

  /** With only 64 output channels, loading the tables sets the pace. */
  private static final double NARROW_BURST_COST = 1.5;

  private LookupArithmetic(PackedConvolution layer, Tensor input) {
    super(Operation.LOOKUP, layer, input, words(layer, input), Operand.code());
  }

  /** This method, if it suits the layer. */
  static List<Arithmetic> candidates(PackedConvolution layer, Tensor input) {
    boolean suits =
        layer.weights.bits == BITS
            && layer.grid.bits <= BITS
            && Tensor.wholeBlocks(layer.shape.channels) % (BLOCKS * Tensor.BLOCK) == 0
            && layer.windowSize() * LARGEST_PRODUCT < 1 << Short.SIZE;
    return suits ? List.of(new LookupArithmetic(layer, input)) : List.of();
  }

  private static int groups(Tensor input) {
    return (input.pixelStride + GROUP - 1) / GROUP;
  }

  /** Whole bursts of words; those that fill the last one have zero weights. */
  private static WindowWords words(PackedConvolution layer, Tensor input) {
    int[] taps = input.tapOffsets(layer.window);
    int groups = groups(input);
    int[] offsets = new int[(taps.length * groups + BURST - 1) / BURST * BURST];
    for (int i = 0; i < taps.length * groups; i++) {
      offsets[i] = (taps[i / groups] * groups + i % groups) * Short.BYTES;
    }
    return WindowWords.at(offsets);
  }

  @Override
  double nanos(PeakRates rates) {
    boolean narrow = layer.shape.channels <= BLOCKS * Tensor.BLOCK;
    double steps = words.count() * (narrow ? NARROW_BURST_COST : BURST_COST) + FINAL_COST;
    return nanos(steps, layer.shape.pixels(), rates.lookupRate() / GROUP) + 2 * windowNanos(rates);
  }

  @Override
  int rows() {
    return BLOCKS + words.count();
  }

  @Override
  int blocksPerRow() {
    return BLOCKS;
  }

  @Override
  void pack(int channel, int[] column) {
    int groups = groups(input);
    int inputs = input.shape.channels;
    for (int block = 0;
        block < BLOCKS && channel + block * Tensor.BLOCK < layer.shape.channels;
        block++) {
      int[] codes = operands(channel + block * Tensor.BLOCK);
      int sum = 0;
      for (int tap = 0; tap < layer.window.taps(); tap++) {
        for (int place = 0; place < GROUP; place++) {
          for (int group = 0; group < groups && place * groups + group < inputs; group++) {
            int code = codes[tap * inputs + place * groups + group];
            column[BLOCKS + tap * groups + group] |= code << (Byte.SIZE * block + BITS * place);
            sum += code;
          }
        }
      }
      column[block] = -packed.grid.zeroPoint() * sum;
    }
  }

  @Override
  Consumer<Call> load(Buffers memory) {
    ByteBuffer tables = memory.allocate(ENTRIES * ENTRIES);
    for (int i = 0; i < ENTRIES * ENTRIES; i++) {
      int product = 0;
      for (int shift = 0; shift < BITS * GROUP; shift += BITS) {
        product += (((i / ENTRIES) >> shift) & 3) * ((i >> shift) & 3);
      }
      tables.put(i, (byte) product);
    }
    return super.load(memory).andThen(call -> call.point(Call.Pointer.TABLES, tables));
  }

  @Override
  long scratchBytes(int inputCount) {
    return NativeConvolution.withSlack((long) inputCount * groups(input) * Short.BYTES);
  }
}
