package org.dl4jebs.bd.internal.kernel.simd;

import java.nio.ByteBuffer;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.dl4jebs.bd.internal.kernel.Buffers;
import org.dl4jebs.bd.internal.kernel.OutputStage;
import org.dl4jebs.bd.internal.kernel.Step;
import org.dl4jebs.bd.internal.kernel.Task;
import org.dl4jebs.bd.internal.kernel.Workspace;
import org.dl4jebs.bd.internal.kernel.simd.Call.Field;
import org.dl4jebs.bd.internal.kernel.simd.Call.Pointer;

/** A convolution by convolution.h or winograd.h. */
final class NativeConvolution extends NativeKernel {
  private static final int CACHE_LINE = 64;
  private static final int TILE_ROWS = 8;

  private final Arithmetic arithmetic;
  private final double nanos;
  private final int[] taps;
  private final ByteBuffer tapTable;
  private final Consumer<Call> weights;

  NativeConvolution(
      InstructionSet instructions,
      Arithmetic arithmetic,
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
        new OutputPixels(
            output, arithmetic.phase(), arithmetic.patchSide(), arithmetic::windowStart, memory));
    this.arithmetic = arithmetic;
    taps = arithmetic.input.tapOffsets(arithmetic.layer.window);
    tapTable = memory.copyOf(taps);
    weights = arithmetic.load(memory);
    int patch = arithmetic.patchSide() * arithmetic.patchSide();
    nanos = arithmetic.nanos(PeakRates.of(instructions));
    split(nanos, TILE_ROWS * patch, TILE_BLOCKS * arithmetic.blocksPerRow(), threads);
  }

  /** One step that runs the convolutions of a layer's phases. */
  static Step together(List<NativeConvolution> phases) {
    Step first = phases.get(0);
    return new Step(first.node, first.kernel, first.tensors) {
      @Override
      public Task bind(Workspace workspace) {
        Call[] all =
            phases.stream()
                .flatMap(phase -> Stream.of(phase.bind(workspace).calls))
                .toArray(Call[]::new);
        return new NativeTask(all) {
          @Override
          public void run(int part, int thread) {
            calls[part].run(workspace.scratch(thread));
          }
        };
      }

      @Override
      public double expectedNanos() {
        return phases.stream().mapToDouble(Step::expectedNanos).sum();
      }

      @Override
      public long scratchBytes() {
        return phases.stream().mapToLong(Step::scratchBytes).max().orElseThrow();
      }
    };
  }

  @Override
  public double expectedNanos() {
    return nanos;
  }

  private int inputCount(Part part) {
    int last = sites.lastWindowStart(part.firstSite, part.endSite) + taps[taps.length - 1];
    return last + 1 - sites.windowStart(part.firstSite);
  }

  /** Rounds up to cache lines, and adds one for a vector that starts at the last byte. */
  static long withSlack(long bytes) {
    return (bytes + 2 * CACHE_LINE - 1) / CACHE_LINE * CACHE_LINE;
  }

  private int windowBytes(int inputCount) {
    return arithmetic.needsWindows()
        ? Math.toIntExact(withSlack((long) inputCount * Integer.BYTES))
        : 0;
  }

  @Override
  public long scratchBytes() {
    int inputs = parts.stream().mapToInt(this::inputCount).max().orElse(0);
    return windowBytes(inputs) + arithmetic.scratchBytes(inputs);
  }

  @Override
  void describe(Call call, Part part) {
    int inputCount = inputCount(part);
    weights.accept(call);
    call.point(Pointer.TAPS, tapTable)
        .set(Field.CHUNK, arithmetic.chunk())
        .set(Field.TAP_COUNT, taps.length)
        .set(Field.FIRST_INPUT, sites.windowStart(part.firstSite))
        .set(Field.INPUT_COUNT, inputCount)
        .set(Field.TILE_OFFSET, windowBytes(inputCount));
    arithmetic.describe(call, inputCount);
  }
}
