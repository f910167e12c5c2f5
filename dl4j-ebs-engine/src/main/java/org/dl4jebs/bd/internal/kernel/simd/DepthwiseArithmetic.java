package org.dl4jebs.bd.internal.kernel.simd;

import java.util.Arrays;
import org.dl4jebs.bd.internal.graph.Convolution;
import org.dl4jebs.bd.internal.graph.FloatConvolution;
import org.dl4jebs.bd.internal.graph.PackedConvolution;
import org.dl4jebs.bd.internal.graph.Window;
import org.dl4jebs.bd.internal.kernel.Tensor;

/** A vector of channels times a vector of weights for each tap, as depthwise.h does it. */
final class DepthwiseArithmetic extends Arithmetic {
  /** The output stage, in multiply-adds, which counts for much beside so few taps. */
  private static final int OUTPUT_COST = 8;

  private static final int COLUMN_SIDE = 3;

  static Arithmetic fastest(Convolution layer, Tensor input, InstructionSet instructions) {
    if (layer instanceof FloatConvolution) {
      return new DepthwiseArithmetic(Operation.FLOAT_DEPTHWISE, layer, input);
    }
    Window window = layer.window;
    boolean byColumns =
        instructions == InstructionSet.AVX512
            && window.y.kernel == COLUMN_SIDE
            && window.x.kernel == COLUMN_SIDE
            && window.x.dilation == 1
            && ((PackedConvolution) layer).lowestLevel() >= Byte.MIN_VALUE;
    return new DepthwiseArithmetic(
        byColumns ? Operation.COLUMN_DEPTHWISE : Operation.DEPTHWISE, layer, input);
  }

  private DepthwiseArithmetic(Operation operation, Convolution layer, Tensor input) {
    super(
        operation,
        layer,
        input,
        WindowWords.at(
            Arrays.stream(input.tapOffsets(layer.window))
                .map(tap -> tap * input.pixelBytes())
                .toArray()));
  }

  @Override
  double nanos(PeakRates rates) {
    return nanos((double) rows() + OUTPUT_COST, layer.shape.pixels(), rates.floatRate());
  }

  @Override
  int rows() {
    return 1 + (operation == Operation.COLUMN_DEPTHWISE ? COLUMN_SIDE : words.count());
  }

  @Override
  void describe(Call call, int inputCount) {
    call.set(Call.Field.ROW_STEP, layer.window.y.dilation * input.rowBytes());
  }

  @Override
  void pack(int channel, int[] column) {
    int[] codes = new int[words.count()];
    if (layer instanceof FloatConvolution) {
      for (int tap = 0; tap < codes.length; tap++) {
        column[1 + tap] =
            Float.floatToRawIntBits(
                ((FloatConvolution) layer).weights[channel * codes.length + tap]);
      }
      return;
    }
    PackedConvolution packed = (PackedConvolution) layer;
    packed.weights.unpack(channel * codes.length, codes);
    for (int tap = 0; tap < codes.length; tap++) {
      int level = packed.level(codes[tap]);
      column[0] -= packed.grid.zeroPoint() * level;
      if (operation == Operation.COLUMN_DEPTHWISE) {
        column[1 + tap % COLUMN_SIDE] |= (level & 0xff) << (tap / COLUMN_SIDE * Byte.SIZE);
      } else {
        column[1 + tap] = level;
      }
    }
  }
}
