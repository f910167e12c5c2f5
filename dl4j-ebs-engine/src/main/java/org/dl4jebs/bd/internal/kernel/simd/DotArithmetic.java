package org.dl4jebs.bd.internal.kernel.simd;

import org.dl4jebs.bd.internal.graph.PackedConvolution;
import org.dl4jebs.bd.internal.kernel.Tensor;
import org.dl4jebs.bd.internal.kernel.simd.Call.Field;

/** Dot products of unsigned codes and signed bytes, or of both widened to 16 bits. */
final class DotArithmetic extends IntegerArithmetic {
  private final NarrowSums sums;

  private DotArithmetic(PackedConvolution layer, Tensor input, Operand operand, NarrowSums sums) {
    super(
        Operation.DOT,
        layer,
        input,
        WindowWords.covering(input.windowOffsets(layer.window), Byte.SIZE * sums.valueBytes()),
        operand);
    this.sums = sums;
  }

  static DotArithmetic of(PackedConvolution layer, Tensor input, InstructionSet instructions) {
    Operand level = Operand.level(layer);
    Operand inByte = layer.lowestLevel() >= Byte.MIN_VALUE ? level : Operand.centred(layer);
    NarrowSums sums =
        new NarrowSums(instructions, layer.grid.largestCode(), inByte.largestMagnitude());
    return new DotArithmetic(layer, input, sums.valueBytes() > 1 ? level : inByte, sums);
  }

  @Override
  double nanos(PeakRates rates) {
    return nanos(rows() * sums.slowdown(), layer.shape.pixels(), rates.dotRate() / Integer.BYTES)
        + windowNanos(rates);
  }

  @Override
  int rows() {
    return 1 + words.count();
  }

  @Override
  void pack(int channel, int[] column) {
    int[] values = operands(channel);
    int mask = (1 << (Byte.SIZE * sums.valueBytes())) - 1;
    int sum = 0;
    for (int i = 0; i < values.length; i++) {
      int place = words.places[i];
      column[1 + (place >> 5)] |= (values[i] & mask) << (place & 31);
      sum += values[i];
    }
    column[0] = -packed.grid.zeroPoint() * sum;
    sums.observe(column, 1, words.count());
  }

  /** From the first pixel's first code to the last pixel's last, in whichever plane that is. */
  private int codesSpanned(int inputCount) {
    int otherPlanes = input.planar ? (input.shape.channels - 1) * input.channelStride : 0;
    return inputCount * input.pixelBytes() + otherPlanes;
  }

  @Override
  long scratchBytes(int inputCount) {
    return sums.valueBytes() > 1
        ? NativeConvolution.withSlack((long) codesSpanned(inputCount) * Short.BYTES)
        : 0;
  }

  @Override
  void describe(Call call, int inputCount) {
    super.describe(call, inputCount);
    call.set(Field.NARROW_WORDS, sums.words()).set(Field.PLANE_BYTES, codesSpanned(inputCount));
  }
}
