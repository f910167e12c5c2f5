package org.dl4jebs.bd.internal.kernel.simd;

import java.nio.ByteBuffer;
import java.nio.FloatBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.dl4jebs.bd.internal.graph.Grid;
import org.dl4jebs.bd.internal.graph.Op;
import org.dl4jebs.bd.internal.kernel.OutputStage;
import org.dl4jebs.bd.internal.kernel.Step;
import org.dl4jebs.bd.internal.kernel.Tensor;
import org.dl4jebs.bd.internal.kernel.Workspace;
import org.dl4jebs.bd.internal.kernel.simd.Call.Field;
import org.dl4jebs.bd.internal.kernel.simd.Call.Pointer;

/** A native step that ends in the output stage, split into parts by pixels or by channels. */
abstract class NativeKernel extends Step {
  /** Below this, handing a part to another thread costs more than it saves. */
  private static final double SMALLEST_PART_NANOS = 2000;

  /** Blocks of channels in the widest tile. */
  static final int TILE_BLOCKS = 2;

  /** A rectangle of sites and blocks of channels. */
  static final class Part {
    final int firstSite;
    final int endSite;
    final int firstBlock;
    final int endBlock;

    Part(int firstSite, int endSite, int firstBlock, int endBlock) {
      this.firstSite = firstSite;
      this.endSite = endSite;
      this.firstBlock = firstBlock;
      this.endBlock = endBlock;
    }
  }

  final OutputPixels sites;
  final List<Part> parts = new ArrayList<>();
  private final InstructionSet instructions;
  private final Operation operation;
  private final Tensor input;
  private final OutputStage output;

  NativeKernel(
      Op node,
      String kernel,
      InstructionSet instructions,
      Operation operation,
      Tensor input,
      OutputStage output,
      OutputPixels sites) {
    super(node, kernel, output.tensorsWith(input));
    this.instructions = instructions;
    this.operation = operation;
    this.input = input;
    this.output = output;
    this.sites = sites;
  }

  /** Sets the fields that belong to the operation. */
  abstract void describe(Call call, Part part);

  /** Splits work of about {@code nanos} along the edges of tiles. */
  final void split(double nanos, int tileSites, int tileBlocks, int threads) {
    int wanted = (int) Math.max(1, Math.min(threads, nanos / SMALLEST_PART_NANOS));

    int blocks = Tensor.wholeBlocks(output.shape.channels) / Tensor.BLOCK;
    int columns = (blocks + tileBlocks - 1) / tileBlocks;
    int rows = (sites.count + tileSites - 1) / tileSites;
    // Every thread reads all of what is not split, so split the weights where they are the larger.
    boolean weightsFirst = output.shape.channels > sites.count;
    int across = weightsFirst ? Math.min(wanted, columns) : 1;
    int down = Math.min(wanted / across, rows);
    for (int i = 0; i < down; i++) {
      for (int j = 0; j < across; j++) {
        parts.add(
            new Part(
                boundary(rows, i, down) * tileSites,
                Math.min(boundary(rows, i + 1, down) * tileSites, sites.count),
                boundary(columns, j, across) * tileBlocks,
                Math.min(boundary(columns, j + 1, across) * tileBlocks, blocks)));
      }
    }
  }

  @Override
  public final NativeTask bind(Workspace workspace) {
    ByteBuffer scale =
        output.gate == null ? workspace.memory.copyOf(output.scale) : workspace.bytes(output.gate);
    List<ByteBuffer> multipliers =
        IntStream.range(0, output.codes.size())
            .mapToObj(i -> workspace.memory.copyOf(output.multipliers(i)))
            .collect(Collectors.toList());
    ByteBuffer bias = workspace.memory.copyOf(output.bias);
    ByteBuffer slopes = output.slopes == null ? null : workspace.memory.copyOf(output.slopes);
    FloatBuffer scales = scale.asFloatBuffer();
    Call[] bound = new Call[parts.size()];
    for (int i = 0; i < bound.length; i++) {
      Part part = parts.get(i);
      bound[i] =
          new Call(instructions, operation, workspace.memory)
              .point(Pointer.INPUT, workspace.bytes(input))
              .point(Pointer.SITES, sites.table)
              .point(Pointer.SCALE, scale)
              .point(Pointer.BIAS, bias)
              .set(Field.PIXEL_BYTES, input.pixelBytes())
              .set(Field.ROW_BYTES, input.rowBytes())
              .set(Field.FIRST_SITE, part.firstSite)
              .set(Field.END_SITE, part.endSite)
              .set(Field.FIRST_BLOCK, part.firstBlock)
              .set(Field.END_BLOCK, part.endBlock);
      if (slopes != null) {
        bound[i].point(Pointer.SLOPES, slopes);
      }
      describeOutput(bound[i], workspace, multipliers);
      describe(bound[i], part);
    }
    return new NativeTask(bound) {
      @Override
      public void prepare() {
        output.refresh(scales, workspace);
      }

      @Override
      public void run(int part, int thread) {
        calls[part].run(workspace.scratch(thread));
      }
    };
  }

  private void describeOutput(Call call, Workspace workspace, List<ByteBuffer> multipliers) {
    call.setFloat(Field.LOW, output.low)
        .setFloat(Field.HIGH, output.high)
        .set(Field.CURVE, output.curve.code)
        .setFloat(Field.CURVE_SLOPE, output.curveSlope);
    Tensor residual = output.residual;
    if (residual != null) {
      call.point(Pointer.RESIDUAL, fitting(residual, workspace))
          .set(Field.RESIDUAL_STRIDE, residual.pixelStride);
    }
    Tensor floats = output.floats;
    if (floats != null) {
      call.point(Pointer.FLOATS, fitting(floats, workspace), output.firstChannel * Float.BYTES)
          .set(Field.FLOAT_STRIDE, floats.pixelStride);
    }
    for (int i = 0; i < output.codes.size(); i++) {
      Grid grid = output.grids.get(i);
      ByteBuffer codes = fitting(output.codes.get(i), workspace);
      call.point(i == 0 ? Pointer.CODES : Pointer.MORE_CODES, codes, output.firstChannel)
          .point(i == 0 ? Pointer.MULTIPLIERS : Pointer.MORE_MULTIPLIERS, multipliers.get(i))
          .set(i == 0 ? Field.ZERO_POINT : Field.MORE_ZERO_POINT, grid.zeroPoint())
          .set(i == 0 ? Field.TOP : Field.MORE_TOP, grid.top());
    }
  }

  /** The last check before native code writes whole blocks of channels to a tensor. */
  private ByteBuffer fitting(Tensor tensor, Workspace workspace) {
    if (tensor.shape.height != output.shape.height
        || tensor.shape.width != output.shape.width
        || output.firstChannel + Tensor.wholeBlocks(output.shape.channels) > tensor.pixelStride) {
      throw new IllegalStateException(node.name + " does not fit a tensor of " + tensor.shape);
    }
    return workspace.bytes(tensor);
  }
}
