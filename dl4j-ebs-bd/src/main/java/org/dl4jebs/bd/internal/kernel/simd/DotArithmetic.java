package org.dl4jebs.bd.internal.kernel.simd;

import org.dl4jebs.bd.internal.graph.PackedConvolution;
import org.dl4jebs.bd.internal.kernel.Tensor;
import org.dl4jebs.bd.internal.kernel.simd.Call.Field;

/** Dot products of unsigned codes and signed bytes. */
final class DotArithmetic extends IntegerArithmetic {
  private final int burst;
  private final double slowdown;

  DotArithmetic(PackedConvolution layer, Tensor input, InstructionSet instructions) {
    super(
        Operation.DOT,
        layer,
        input,
        WindowWords.covering(input.windowOffsets(layer.window), Byte.SIZE),
        layer.lowestLevel() >= Byte.MIN_VALUE ? Operand.level(layer) : Operand.centred(layer));
    burst = burst(instructions, layer.grid.largestCode(), operand.largestMagnitude());
    slowdown = slowdown(instructions, burst);
  }

  @Override
  double nanos(PeakRates rates) {
    return nanos(rows() * slowdown, layer.shape.pixels(), rates.dotRate() / Integer.BYTES)
        + windowNanos(rates);
  }

  @Override
  int rows() {
    return 1 + words.count();
  }

  @Override
  void pack(int channel, int[] column) {
    int[] values = operands(channel);
    int sum = 0;
    for (int i = 0; i < values.length; i++) {
      int place = words.places[i];
      column[1 + (place >> 5)] |= (values[i] & 0xff) << (place & 31);
      sum += values[i];
    }
    column[0] = -packed.grid.zeroPoint() * sum;
  }

  @Override
  void describe(Call call, int inputCount) {
    super.describe(call, inputCount);
    call.set(Field.BURST, burst);
  }
}
