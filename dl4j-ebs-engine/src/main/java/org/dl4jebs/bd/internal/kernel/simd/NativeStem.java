package org.dl4jebs.bd.internal.kernel.simd;

import java.util.function.Consumer;
import org.dl4jebs.bd.internal.graph.Pooling;
import org.dl4jebs.bd.internal.graph.Shape;
import org.dl4jebs.bd.internal.kernel.Buffers;
import org.dl4jebs.bd.internal.kernel.OutputStage;
import org.dl4jebs.bd.internal.kernel.Tensor;
import org.dl4jebs.bd.internal.kernel.simd.Call.Field;
import org.dl4jebs.bd.internal.kernel.simd.Call.Pointer;

/** A first convolution with its max pooling, by stem.h. */
final class NativeStem extends NativeKernel {
  static final int POOLED_ROWS = 3;

  /** One pixel's sums in the widest tile. */
  private static final int SUMS_BYTES = TILE_BLOCKS * Tensor.BLOCK * Integer.BYTES;

  private final Arithmetic arithmetic;
  private final Pooling pooling;
  private final OutputPixels row;
  private final Consumer<Call> weights;

  NativeStem(
      InstructionSet instructions,
      Arithmetic arithmetic,
      Pooling pooling,
      OutputStage output,
      Buffers memory,
      int threads) {
    super(
        arithmetic.layer,
        NativeBackend.name(instructions, arithmetic.operation),
        instructions,
        arithmetic.operation,
        arithmetic.input,
        output,
        new OutputPixels(output, 1, (y, x) -> 0, memory));
    this.arithmetic = arithmetic;
    this.pooling = pooling;
    OutputStage oneRow = new OutputStage(new Shape(1, 1, arithmetic.layer.shape.width));
    row = new OutputPixels(oneRow, 1, arithmetic::windowStart, memory);
    weights = arithmetic.load(memory);
    split(arithmetic.nanos(PeakRates.of(instructions)), pooling.shape.width, TILE_BLOCKS, threads);
  }

  private int sumsBytes() {
    return Math.toIntExact(
        (Math.max(row.count, pooling.shape.width) + (long) POOLED_ROWS * pooling.shape.width)
            * SUMS_BYTES);
  }

  /** All the pixels that any window reads. */
  private int inputCount() {
    int[] taps = arithmetic.input.tapOffsets(arithmetic.layer.window);
    Shape shape = arithmetic.layer.shape;
    return arithmetic.windowStart(shape.height - 1, shape.width - 1) + taps[taps.length - 1] + 1;
  }

  @Override
  public long scratchBytes() {
    return sumsBytes() + arithmetic.scratchBytes(inputCount());
  }

  @Override
  void describe(Call call, Part part) {
    weights.accept(call);
    arithmetic.describe(call, inputCount());
    NativePooling.describe(call, pooling);
    call.point(Pointer.ROW_SITES, row.table)
        .set(Field.TILE_OFFSET, sumsBytes())
        .set(Field.ROW_STEP, arithmetic.windowStart(1, 0) * arithmetic.input.pixelBytes());
  }
}
