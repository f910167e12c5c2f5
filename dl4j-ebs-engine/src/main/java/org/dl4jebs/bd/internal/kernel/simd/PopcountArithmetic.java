package org.dl4jebs.bd.internal.kernel.simd;

import org.dl4jebs.bd.internal.graph.PackedConvolution;
import org.dl4jebs.bd.internal.kernel.Tensor;
import org.dl4jebs.bd.internal.kernel.simd.Call.Field;

/** AND and popcount of every pair of bit planes. */
final class PopcountArithmetic extends IntegerArithmetic {
  PopcountArithmetic(PackedConvolution layer, Tensor input) {
    super(
        Operation.POPCOUNT,
        layer,
        input,
        WindowWords.covering(input.windowOffsets(layer.window), 1),
        Operand.code());
  }

  @Override
  double nanos(PeakRates rates) {
    double steps = (words.count() + 1.0) * packed.weights.bits * packed.grid.bits + 1;
    return nanos(steps, layer.shape.pixels(), rates.popcountRate() / Integer.SIZE)
        + windowNanos(rates);
  }

  @Override
  int rows() {
    return 1 + packed.weights.bits * words.count();
  }

  @Override
  void pack(int channel, int[] column) {
    int[] codes = operands(channel);
    int sum = 0;
    for (int m = 0; m < packed.weights.bits; m++) {
      int plane = 1 + m * words.count();
      for (int i = 0; i < codes.length; i++) {
        int place = words.places[i];
        int bit = (codes[i] >> m) & 1;
        column[plane + (place >> 5)] |= bit << (place & 31);
        sum += bit << m;
      }
    }
    column[0] = -packed.grid.zeroPoint() * sum;
  }

  private int planeBytes(int inputCount) {
    return (int) NativeConvolution.withSlack((long) inputCount * input.pixelBytes() / Byte.SIZE);
  }

  @Override
  long scratchBytes(int inputCount) {
    return (long) packed.grid.bits * planeBytes(inputCount);
  }

  @Override
  void describe(Call call, int inputCount) {
    super.describe(call, inputCount);
    call.set(Field.PLANE_BYTES, planeBytes(inputCount));
  }
}
