package org.dl4jebs.bd.internal.kernel.simd;

import java.nio.ByteBuffer;
import java.util.List;
import java.util.function.Consumer;
import org.dl4jebs.bd.internal.graph.PackedConvolution;
import org.dl4jebs.bd.internal.kernel.Buffers;
import org.dl4jebs.bd.internal.kernel.Tensor;

/** Table look-ups of several products at a time, as lookup.h lays them out. */
final class LookupArithmetic extends IntegerArithmetic {
  private static final int BLOCKS = 4;

  /** All the tables have to stay in the nearest cache, beside the weights. */
  private static final int MOST_TABLE_BITS = 12;

  // Widening the sums after each narrow sum, and once at the end, in look-ups.
  private static final double WIDENING_COST = 1.35;
  private static final double FINAL_COST = 8;

  /** Where a table serves no more than 64 channels at a time, loading it holds the look-ups up. */
  private static final double TABLE_COST = 0.35;

  private final Tables tables;

  /** The tables' sizes for one layer on one instruction set. */
  private static final class Tables {
    final boolean large;
    final int indexBits;
    final int group;
    final int choiceBits;
    final int largestProduct;
    final int run;
    final int narrowWords;

    Tables(PackedConvolution layer, InstructionSet instructions) {
      large = instructions == InstructionSet.AVX512;
      indexBits = instructions.indexBits();
      group = indexBits / layer.weights.bits;
      choiceBits = group * layer.grid.bits;
      largestProduct = ((1 << layer.weights.bits) - 1) * ((1 << layer.grid.bits) - 1);
      run = large ? 9 : 4;
      narrowWords = large ? run : 255 / (group * largestProduct) / run * run;
    }

    int groups(Tensor input) {
      return (input.pixelStride + group - 1) / group;
    }
  }

  private LookupArithmetic(PackedConvolution layer, Tensor input, Tables tables) {
    super(Operation.LOOKUP, layer, input, words(layer, input, tables), Operand.code());
    this.tables = tables;
  }

  /** This method, if it suits the layer. */
  static List<Arithmetic> candidates(
      PackedConvolution layer, Tensor input, InstructionSet instructions) {
    // AVX-512 counts bits as fast as it could look them up.
    if (layer.weights.bits > 2
        || (layer.weights.bits == 1 && instructions == InstructionSet.AVX512)) {
      return List.of();
    }
    Tables tables = new Tables(layer, instructions);
    boolean suits =
        tables.indexBits + tables.choiceBits <= MOST_TABLE_BITS
            && tables.narrowWords > 0
            && Tensor.wholeBlocks(layer.shape.channels) % (BLOCKS * Tensor.BLOCK) == 0
            && (long) layer.windowSize() * tables.largestProduct < 1 << Short.SIZE;
    return suits ? List.of(new LookupArithmetic(layer, input, tables)) : List.of();
  }

  /** Whole runs of words; those that fill the last one have zero weights. */
  private static WindowWords words(PackedConvolution layer, Tensor input, Tables tables) {
    int[] taps = input.tapOffsets(layer.window);
    int groups = tables.groups(input);
    int[] offsets = new int[(taps.length * groups + tables.run - 1) / tables.run * tables.run];
    for (int i = 0; i < taps.length * groups; i++) {
      offsets[i] = (taps[i / groups] * groups + i % groups) * Short.BYTES;
    }
    return WindowWords.at(offsets);
  }

  @Override
  double nanos(PeakRates rates) {
    boolean narrow = !tables.large || layer.shape.channels <= BLOCKS * Tensor.BLOCK;
    double steps =
        words.count() * (1 + WIDENING_COST / tables.narrowWords + (narrow ? TABLE_COST : 0))
            + FINAL_COST;
    return nanos(steps, layer.shape.pixels(), rates.lookupRate() / tables.indexBits)
        + 2 * windowNanos(rates);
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
    int groups = tables.groups(input);
    int inputs = input.shape.channels;
    for (int block = 0;
        block < BLOCKS && channel + block * Tensor.BLOCK < layer.shape.channels;
        block++) {
      int[] codes = operands(channel + block * Tensor.BLOCK);
      int sum = 0;
      for (int tap = 0; tap < layer.window.taps(); tap++) {
        for (int place = 0; place < tables.group; place++) {
          for (int group = 0; group < groups && place * groups + group < inputs; group++) {
            int code = codes[tap * inputs + place * groups + group];
            column[BLOCKS + tap * groups + group] |=
                code << (Byte.SIZE * block + packed.weights.bits * place);
            sum += code;
          }
        }
      }
      column[block] = -packed.grid.zeroPoint() * sum;
    }
  }

  @Override
  Consumer<Call> load(Buffers memory) {
    ByteBuffer entries = memory.allocate(1 << (tables.choiceBits + tables.indexBits));
    for (int i = 0; i < 1 << (tables.choiceBits + tables.indexBits); i++) {
      int product = 0;
      for (int place = 0; place < tables.group; place++) {
        product +=
            code(i >> tables.indexBits, place, packed.grid.bits)
                * code(i, place, packed.weights.bits);
      }
      entries.put(i, (byte) product);
    }
    return super.load(memory)
        .andThen(
            call ->
                call.point(Call.Pointer.TABLES, entries)
                    .set(Call.Field.NARROW_WORDS, tables.narrowWords));
  }

  private static int code(int codes, int place, int bits) {
    return (codes >> (place * bits)) & ((1 << bits) - 1);
  }

  @Override
  long scratchBytes(int inputCount) {
    return NativeConvolution.withSlack((long) inputCount * tables.groups(input) * Short.BYTES);
  }
}
