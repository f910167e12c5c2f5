package org.dl4jebs.bd.internal.kernel.simd;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.function.Consumer;
import org.dl4jebs.bd.internal.graph.Convolution;
import org.dl4jebs.bd.internal.graph.FloatConvolution;
import org.dl4jebs.bd.internal.graph.Limits;
import org.dl4jebs.bd.internal.graph.PackedConvolution;
import org.dl4jebs.bd.internal.kernel.Buffers;
import org.dl4jebs.bd.internal.kernel.Tensor;

/**
 * Float or byte dot products over only a part of the window: the taps of one {@link Phase}, and for
 * each tile of output channels the band of input channels that its groups read. Within a band, the
 * weights for another group's inputs are zero.
 */
final class SparseArithmetic extends Arithmetic {
  private final Band band;
  private final Phase phase;
  private final int[] taps;
  private final NarrowSums sums;

  /** How many times the words are gone through, with a part of each level every time. */
  private final int passes;

  /** The input channels of a tile. Every tile has as many, so that all share one list of words. */
  private static final class Band {
    final Convolution layer;
    final int outputs;
    final int depth;
    final int width;

    Band(Convolution layer, InstructionSet instructions) {
      this.layer = layer;
      outputs = instructions.tileBlocks() * Tensor.BLOCK;
      depth = layer.window.depth(layer.input().shape);
      int widest = 0;
      for (int first = 0; first < layer.shape.channels; first += outputs) {
        int last = Math.min(first + outputs, layer.shape.channels) - 1;
        widest = Math.max(widest, layer.firstInput(last) + depth - layer.firstInput(first));
      }
      width = widest;
    }

    int start(int output) {
      int first = layer.firstInput(output - output % outputs);
      return Math.min(first, layer.input().shape.channels - width);
    }
  }

  private SparseArithmetic(
      Band band, Tensor input, WindowWords words, Phase phase, NarrowSums sums, int passes) {
    super(
        band.layer instanceof PackedConvolution ? Operation.DOT : Operation.FLOAT,
        band.layer,
        input,
        words.repeated(passes));
    this.band = band;
    this.phase = phase;
    this.sums = sums;
    this.passes = passes;
    taps = phase.taps(layer.window);
  }

  static Arithmetic of(Convolution layer, Tensor input, Phase phase, InstructionSet instructions) {
    Band band = new Band(layer, instructions);
    int[] pixels = input.tapOffsets(layer.window);
    int[] taps = phase.taps(layer.window);
    long size = (long) taps.length * band.width;
    int[] elements = new int[Limits.within("the size of a window", size, 1, Limits.WINDOW_VALUES)];
    Arrays.setAll(elements, i -> pixels[taps[i / band.width]] * input.pixelStride + i % band.width);
    NarrowSums wide = NarrowSums.wide(instructions);
    if (layer instanceof FloatConvolution) {
      return new SparseArithmetic(band, input, WindowWords.ofFloats(elements), phase, wide, 1);
    }
    // Window sums run over all channels, so they cannot stand in for what a byte lacks of a level.
    PackedConvolution packed = (PackedConvolution) layer;
    boolean fits = packed.lowestLevel() >= Byte.MIN_VALUE;
    NarrowSums sums =
        fits
            ? new NarrowSums(instructions, packed.grid.largestCode(), -packed.lowestLevel())
            : wide;
    WindowWords words = WindowWords.covering(elements, Byte.SIZE * sums.valueBytes());
    return new SparseArithmetic(
        band, input, words, phase, sums, fits || sums.valueBytes() > 1 ? 1 : 3);
  }

  @Override
  Phase phase() {
    return phase;
  }

  @Override
  double nanos(PeakRates rates) {
    double rate =
        operation == Operation.FLOAT
            ? rates.floatRate()
            : rates.dotRate() / Integer.BYTES / sums.slowdown();
    return nanos(rows(), layer.shape.pixels(), rate) / (phase.down * phase.across);
  }

  @Override
  int rows() {
    return 1 + words.count();
  }

  @Override
  void pack(int channel, int[] column) {
    int[] values = weights(channel);
    int skipped = layer.firstInput(channel) - band.start(channel);
    for (int tap = 0; tap < taps.length; tap++) {
      for (int i = 0; i < band.depth; i++) {
        int value = values[taps[tap] * band.depth + i];
        int place = words.places[tap * band.width + skipped + i];
        if (operation == Operation.FLOAT) {
          column[1 + (place >> 5)] = value;
        } else {
          putLevel(value, place, column);
        }
      }
    }
    sums.observe(column, 1, words.count());
  }

  /** One output channel's levels, or the bits of its floats. */
  private int[] weights(int channel) {
    int[] values = new int[layer.windowSize()];
    if (layer instanceof FloatConvolution) {
      float[] all = ((FloatConvolution) layer).weights;
      Arrays.setAll(values, i -> Float.floatToRawIntBits(all[channel * values.length + i]));
    } else {
      PackedConvolution packed = (PackedConvolution) layer;
      packed.weights.unpack(channel * values.length, values);
      Arrays.setAll(values, i -> packed.level(values[i]));
    }
    return values;
  }

  private void putLevel(int level, int place, int[] column) {
    column[0] -= ((PackedConvolution) layer).grid.zeroPoint() * level;
    int mask = (1 << (Byte.SIZE * sums.valueBytes())) - 1;
    for (int pass = 0, left = level; pass < passes; pass++) {
      int part = left / (passes - pass);
      column[1 + pass * words.count() / passes + (place >> 5)] |= (part & mask) << (place & 31);
      left -= part;
    }
  }

  private int valueBytes() {
    return operation == Operation.FLOAT ? Float.BYTES : sums.valueBytes();
  }

  @Override
  Consumer<Call> load(Buffers memory) {
    int[] starts = new int[Tensor.wholeBlocks(layer.shape.channels) / Tensor.BLOCK];
    Arrays.setAll(starts, block -> band.start(block * Tensor.BLOCK) * valueBytes());
    ByteBuffer table = memory.copyOf(starts);
    return super.load(memory).andThen(call -> call.point(Call.Pointer.OFFSETS, table));
  }

  @Override
  long scratchBytes(int inputCount) {
    return valueBytes() == Short.BYTES
        ? NativeConvolution.withSlack((long) inputCount * input.pixelBytes() * Short.BYTES)
        : 0;
  }

  @Override
  void describe(Call call, int inputCount) {
    call.set(Call.Field.NARROW_WORDS, sums.words())
        .set(Call.Field.PLANE_BYTES, inputCount * input.pixelBytes());
  }
}
