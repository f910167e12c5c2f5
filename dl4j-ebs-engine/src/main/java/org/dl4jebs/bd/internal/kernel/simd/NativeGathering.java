package org.dl4jebs.bd.internal.kernel.simd;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.stream.IntStream;
import org.dl4jebs.bd.internal.graph.Op;
import org.dl4jebs.bd.internal.graph.Resizing;
import org.dl4jebs.bd.internal.graph.Shape;
import org.dl4jebs.bd.internal.kernel.Buffers;
import org.dl4jebs.bd.internal.kernel.OutputStage;
import org.dl4jebs.bd.internal.kernel.Step;
import org.dl4jebs.bd.internal.kernel.Tensor;

/** Resizing, a selection of channels or a softmax, by gathering.h. */
final class NativeGathering extends NativeKernel {
  private static final double NANOS_PER_VALUE = 0.3;

  private final Shape shape;
  private final ByteBuffer offsets;

  NativeGathering(
      InstructionSet instructions,
      Operation operation,
      Op op,
      int[] offsets,
      Tensor input,
      OutputStage output,
      Buffers memory,
      int threads) {
    super(
        op,
        instructions.label,
        instructions,
        operation,
        input,
        output,
        new OutputPixels(output, 1, (y, x) -> 0, memory));
    shape = op.shape;
    this.offsets = memory.copyOf(offsets);
    split(NANOS_PER_VALUE * shape.size(), 1, TILE_BLOCKS, threads);
  }

  static Step resizing(
      InstructionSet instructions,
      Resizing op,
      Tensor input,
      OutputStage output,
      Buffers memory,
      int threads) {
    int[] table =
        IntStream.concat(places(op.rows, input.rowBytes()), places(op.columns, input.pixelBytes()))
            .toArray();
    return new NativeGathering(
        instructions, Operation.RESIZE, op, table, input, output, memory, threads);
  }

  /** Each place as a byte offset, and the share of the pixel after it. */
  private static IntStream places(float[] places, int step) {
    return IntStream.range(0, places.length)
        .flatMap(i -> IntStream.of(step * (int) places[i], Float.floatToRawIntBits(places[i] % 1)));
  }

  static Step selection(
      InstructionSet instructions,
      Op op,
      int[] channels,
      Tensor input,
      OutputStage output,
      Buffers memory,
      int threads) {
    int[] table = Arrays.copyOf(channels, Tensor.wholeBlocks(channels.length));
    return new NativeGathering(
        instructions, Operation.SELECT, op, table, input, output, memory, threads);
  }

  @Override
  void describe(Call call, Part part) {
    call.point(Call.Pointer.OFFSETS, offsets)
        .set(Call.Field.PLANES, shape.channels)
        .set(Call.Field.HEIGHT, shape.height)
        .set(Call.Field.OUTPUT_WIDTH, shape.width);
  }
}
