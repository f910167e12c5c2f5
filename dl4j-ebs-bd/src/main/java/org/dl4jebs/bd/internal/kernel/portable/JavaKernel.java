package org.dl4jebs.bd.internal.kernel.portable;

import java.nio.ByteBuffer;
import java.nio.FloatBuffer;
import java.util.Arrays;
import java.util.stream.IntStream;
import org.dl4jebs.bd.internal.graph.Grid;
import org.dl4jebs.bd.internal.graph.Op;
import org.dl4jebs.bd.internal.kernel.OutputStage;
import org.dl4jebs.bd.internal.kernel.StageCurve;
import org.dl4jebs.bd.internal.kernel.Step;
import org.dl4jebs.bd.internal.kernel.Task;
import org.dl4jebs.bd.internal.kernel.Tensor;
import org.dl4jebs.bd.internal.kernel.Workspace;

/** A Java step that makes one output pixel's sums at a time, and its output stage. */
abstract class JavaKernel extends Step {
  /** Computes every channel's sum for one pixel. Used by one thread at a time. */
  interface PixelSums {
    void compute(int y, int x, float[] sums);
  }

  private final OutputStage output;
  private final int parts;

  JavaKernel(Op node, Tensor input, OutputStage output, int parts) {
    super(node, JavaBackend.NAME, output.tensorsWith(input));
    this.output = output;
    this.parts = parts;
  }

  abstract PixelSums sums(Workspace workspace);

  @Override
  public final Task bind(Workspace workspace) {
    FloatBuffer scales =
        output.gate == null
            ? FloatBuffer.wrap(output.scale.clone())
            : workspace.floats(output.gate);
    Part[] all = new Part[parts];
    Arrays.setAll(all, part -> new Part(workspace, scales));
    return new Task() {
      @Override
      public int parts() {
        return parts;
      }

      @Override
      public void prepare() {
        output.refresh(scales, workspace);
      }

      @Override
      public void run(int part, int thread) {
        int pixels = output.shape.pixels();
        for (int i = boundary(pixels, part, parts); i < boundary(pixels, part + 1, parts); i++) {
          all[part].compute(i / output.shape.width, i % output.shape.width);
        }
      }
    };
  }

  private final class Part {
    private final float[] values = new float[output.shape.channels];
    private final float[][] multipliers =
        IntStream.range(0, output.codes.size())
            .mapToObj(output::multipliers)
            .toArray(float[][]::new);
    private final Workspace workspace;
    private final PixelSums sums;
    private final FloatBuffer scales;

    Part(Workspace workspace, FloatBuffer scales) {
      this.workspace = workspace;
      this.sums = sums(workspace);
      this.scales = scales;
    }

    void compute(int y, int x) {
      sums.compute(y, x, values);
      for (int c = 0; c < values.length; c++) {
        values[c] = StageCurve.fused(values[c], scales.get(c), output.bias[c]);
      }
      Tensor residual = output.residual;
      if (residual != null) {
        ByteBuffer from = workspace.bytes(residual);
        for (int c = 0, at = residual.index(y, x); c < values.length; c++) {
          values[c] += from.getFloat((at + c) * Float.BYTES);
        }
      }
      for (int c = 0; c < values.length; c++) {
        float leaked = values[c] < 0 ? values[c] * output.slope : values[c];
        values[c] =
            output.curve.at(
                leaked > output.low ? Math.min(leaked, output.high) : output.low,
                output.curveSlope);
      }
      store(y, x);
    }

    private void store(int y, int x) {
      Tensor floats = output.floats;
      if (floats != null) {
        ByteBuffer to = workspace.bytes(floats);
        for (int c = 0, at = floats.index(y, x) + output.firstChannel; c < values.length; c++) {
          to.putFloat((at + c) * Float.BYTES, values[c]);
        }
      }
      for (int i = 0; i < output.codes.size(); i++) {
        Tensor codes = output.codes.get(i);
        Grid grid = output.grids.get(i);

        ByteBuffer to = workspace.bytes(codes);
        for (int c = 0, at = codes.index(y, x) + output.firstChannel; c < values.length; c++) {
          to.put(at + c, (byte) (grid.level(values[c], multipliers[i][c]) + grid.zeroPoint()));
        }
      }
    }
  }
}
