package org.dl4jebs.bd.internal.kernel.portable;

import java.nio.FloatBuffer;
import java.util.Arrays;
import org.dl4jebs.bd.internal.graph.Pooling;
import org.dl4jebs.bd.internal.graph.Window;
import org.dl4jebs.bd.internal.kernel.OutputStage;
import org.dl4jebs.bd.internal.kernel.Tensor;
import org.dl4jebs.bd.internal.kernel.Workspace;

/** Pooling that visits a window in the same order as the vector kernels. */
final class JavaPooling extends JavaKernel {
  private final Pooling pooling;
  private final Tensor input;

  JavaPooling(Pooling pooling, Tensor input, OutputStage output, int threads) {
    super(
        pooling,
        input,
        output,
        JavaBackend.parts((long) pooling.shape.size() * pooling.window.taps(), threads));
    this.pooling = pooling;
    this.input = input;
  }

  @Override
  PixelSums sums(Workspace workspace, int firstPixel, int endPixel) {
    FloatBuffer source = workspace.floats(input);
    float[] next = new float[input.shape.channels];
    Window window = pooling.window;
    boolean maximum = pooling.kind == Pooling.Kind.MAX;
    return (y, x, sums) -> {
      Arrays.fill(sums, maximum ? Float.NEGATIVE_INFINITY : 0);
      int top = y * window.y.stride - window.y.before;
      int left = x * window.x.stride - window.x.before;
      int bottom = Math.min(top + window.y.kernel, input.shape.height);
      int right = Math.min(left + window.x.kernel, input.shape.width);
      int count = 0;
      for (int row = Math.max(top, 0); row < bottom; row++) {
        for (int column = Math.max(left, 0); column < right; column++, count++) {
          source.position(input.index(row, column)).get(next);
          for (int c = 0; maximum && c < sums.length; c++) {
            sums[c] = Math.max(next[c], sums[c]);
          }
          for (int c = 0; !maximum && c < sums.length; c++) {
            sums[c] += next[c];
          }
        }
      }
      float size = pooling.kind == Pooling.Kind.AVERAGE ? count : window.taps();
      for (int c = 0; !maximum && c < sums.length; c++) {
        sums[c] /= size;
      }
    };
  }
}
