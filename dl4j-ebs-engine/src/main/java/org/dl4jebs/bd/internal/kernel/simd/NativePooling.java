package org.dl4jebs.bd.internal.kernel.simd;

import org.dl4jebs.bd.internal.graph.Pooling;
import org.dl4jebs.bd.internal.graph.Window;
import org.dl4jebs.bd.internal.kernel.Buffers;
import org.dl4jebs.bd.internal.kernel.OutputStage;
import org.dl4jebs.bd.internal.kernel.Tensor;
import org.dl4jebs.bd.internal.kernel.simd.Call.Field;

/** Pooling by pooling.h. */
final class NativePooling extends NativeKernel {
  private static final double NANOS_PER_VALUE = 0.03;

  private final Pooling pooling;

  NativePooling(
      InstructionSet instructions,
      Pooling pooling,
      Tensor input,
      OutputStage output,
      Buffers memory,
      int threads) {
    super(
        pooling,
        instructions.label,
        instructions,
        pooling.kind == Pooling.Kind.MAX ? Operation.MAX_POOLING : Operation.AVERAGE_POOLING,
        input,
        output,
        new OutputPixels(output, 1, (y, x) -> 0, memory));
    this.pooling = pooling;
    split(
        NANOS_PER_VALUE * pooling.shape.size() * (pooling.window.taps() + 3),
        1,
        TILE_BLOCKS,
        threads);
  }

  @Override
  void describe(Call call, Part part) {
    describe(call, pooling);
  }

  static void describe(Call call, Pooling pooling) {
    Window window = pooling.window;
    call.set(Field.HEIGHT, pooling.input().shape.height)
        .set(Field.WIDTH, pooling.input().shape.width)
        .set(Field.OUTPUT_WIDTH, pooling.shape.width)
        .set(Field.KERNEL_HEIGHT, window.y.kernel)
        .set(Field.KERNEL_WIDTH, window.x.kernel)
        .set(Field.STRIDE_Y, window.y.stride)
        .set(Field.STRIDE_X, window.x.stride)
        .set(Field.PAD_TOP, window.y.before)
        .set(Field.PAD_LEFT, window.x.before)
        .set(Field.COUNT_PADDING, pooling.kind == Pooling.Kind.AVERAGE_WITH_PADDING ? 1 : 0);
  }
}
