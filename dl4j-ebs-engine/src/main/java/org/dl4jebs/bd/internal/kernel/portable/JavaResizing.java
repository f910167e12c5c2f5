package org.dl4jebs.bd.internal.kernel.portable;

import java.nio.FloatBuffer;
import org.dl4jebs.bd.internal.graph.Resizing;
import org.dl4jebs.bd.internal.kernel.OutputStage;
import org.dl4jebs.bd.internal.kernel.Tensor;
import org.dl4jebs.bd.internal.kernel.Workspace;

/** Resizing that blends across and then down, as the vector kernels do. */
final class JavaResizing extends JavaKernel {
  private final Resizing op;
  private final Tensor input;

  JavaResizing(Resizing op, Tensor input, OutputStage output, int threads) {
    super(op, input, output, JavaBackend.parts(4L * op.shape.size(), threads));
    this.op = op;
    this.input = input;
  }

  @Override
  PixelSums sums(Workspace workspace, int firstPixel, int endPixel) {
    FloatBuffer source = workspace.floats(input);
    float[] below = new float[op.shape.channels];
    float[] right = new float[op.shape.channels];
    return (y, x, values) -> {
      int top = (int) op.rows[y];
      float share = op.rows[y] - (float) top;
      readRow(source, top, op.columns[x], values, right);
      if (share > 0) {
        readRow(source, top + 1, op.columns[x], below, right);
        blend(values, below, share);
      }
    };
  }

  private void readRow(FloatBuffer source, int y, float place, float[] values, float[] right) {
    int left = (int) place;
    float share = place - (float) left;
    source.position(input.index(y, left)).get(values);
    if (share > 0) {
      source.position(input.index(y, left + 1)).get(right);
      blend(values, right, share);
    }
  }

  private static void blend(float[] values, float[] others, float share) {
    for (int c = 0; c < values.length; c++) {
      values[c] = Fused.multiplyAdd(others[c] - values[c], share, values[c]);
    }
  }
}
