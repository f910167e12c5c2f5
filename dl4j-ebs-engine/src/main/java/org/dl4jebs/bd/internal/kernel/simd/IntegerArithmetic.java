package org.dl4jebs.bd.internal.kernel.simd;

import org.dl4jebs.bd.internal.graph.PackedConvolution;
import org.dl4jebs.bd.internal.kernel.Tensor;
import org.dl4jebs.bd.internal.kernel.simd.Call.Field;

/**
 * What the integer methods share. Each multiplies activation codes by some {@link Operand} of the
 * weights. The constant term takes the activations' zero point out of that product, and the window
 * sums make up the difference between the operand and the weight's level.
 */
abstract class IntegerArithmetic extends Arithmetic {
  /** Vector multiply-adds that take as long as one input pixel's share of the window sums. */
  private static final double WINDOW_COST = 6;

  /** The number that stands for a weight: {@code (code << shift) + offset}. */
  static final class Operand {
    final int shift;
    final int offset;

    private Operand(int shift, int offset) {
      this.shift = shift;
      this.offset = offset;
    }

    static Operand code() {
      return new Operand(0, 0);
    }

    /** The level itself, which needs no window sums. */
    static Operand level(PackedConvolution layer) {
      return new Operand(layer.levelShift(), layer.lowestLevel());
    }

    /** The code about its middle, which has half the level's range. */
    static Operand centred(PackedConvolution layer) {
      return new Operand(0, -(1 << (layer.weights.bits - 1)));
    }

    int largestMagnitude() {
      return -offset;
    }
  }

  final PackedConvolution packed;
  final Operand operand;
  private final int[] unpacked;

  IntegerArithmetic(
      Operation operation,
      PackedConvolution layer,
      Tensor input,
      WindowWords words,
      Operand operand) {
    super(operation, layer, input, words);
    this.packed = layer;
    this.operand = operand;
    unpacked = new int[layer.windowSize()];
  }

  /** One output channel's operands, in the weights' order, until the next call. */
  final int[] operands(int channel) {
    int[] values = unpacked;
    packed.weights.unpack(channel * values.length, values);
    for (int i = 0; i < values.length; i++) {
      values[i] = (values[i] << operand.shift) + operand.offset;
    }
    return values;
  }

  private int outputShift() {
    return packed.levelShift() - operand.shift;
  }

  private int windowFactor() {
    return packed.lowestLevel() - (operand.offset << outputShift());
  }

  @Override
  final boolean needsWindows() {
    return windowFactor() != 0;
  }

  final double windowNanos(PeakRates rates) {
    double steps = (WINDOW_COST + input.pixelStride / 32.0) * input.shape.pixels();
    return needsWindows() ? steps * Tensor.BLOCK * Integer.BYTES / rates.dotRate() : 0;
  }

  @Override
  void describe(Call call, int inputCount) {
    call.set(Field.WEIGHT_BITS, packed.weights.bits)
        .set(Field.ACTIVATION_BITS, packed.grid.bits)
        .set(Field.INPUT_ZERO_POINT, packed.grid.zeroPoint())
        .set(Field.SHIFT, outputShift())
        .set(Field.WINDOW_FACTOR, windowFactor());
  }
}
