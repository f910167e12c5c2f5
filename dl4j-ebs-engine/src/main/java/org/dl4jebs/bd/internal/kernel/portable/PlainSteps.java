package org.dl4jebs.bd.internal.kernel.portable;

import java.nio.FloatBuffer;
import java.util.List;
import org.dl4jebs.bd.internal.graph.Op;
import org.dl4jebs.bd.internal.kernel.ImageRows;
import org.dl4jebs.bd.internal.kernel.Step;
import org.dl4jebs.bd.internal.kernel.Task;
import org.dl4jebs.bd.internal.kernel.Tensor;
import org.dl4jebs.bd.internal.kernel.Workspace;

/** Copies between layouts, which are Java on every backend. */
public final class PlainSteps {
  private PlainSteps() {}

  /**
   * Copies between any two layouts of floats, moved down by {@code top} and right by {@code left}.
   * Pixels that the source does not cover become zero, and so do the spare channels of the target's
   * last block.
   */
  public static Step copy(Op node, Tensor from, Tensor to, int top, int left) {
    return new Step(node, JavaBackend.NAME, List.of(from, to)) {
      @Override
      public Task bind(Workspace workspace) {
        FloatBuffer source = workspace.floats(from);
        FloatBuffer target = workspace.floats(to);
        int depth = to.planar ? to.shape.channels : to.pixelStride;
        int firstX = Math.min(Math.max(0, left), to.shape.width);
        int endX = Math.max(firstX, Math.min(to.shape.width, left + from.shape.width));
        if (!from.planar && !to.planar) {
          float[] pixel = new float[depth];
          float[] zeros = new float[depth];
          return (part, thread) -> {
            for (int y = 0; y < to.shape.height; y++) {
              for (int x = 0; x < to.shape.width; x++) {
                boolean covered =
                    y >= top && y - top < from.shape.height && x >= firstX && x < endX;
                if (covered) {
                  source.position(from.index(y - top, x - left)).get(pixel, 0, from.shape.channels);
                }
                target.position(to.index(y, x)).put(covered ? pixel : zeros);
              }
            }
          };
        }
        return (part, thread) -> {
          for (int y = 0; y < to.shape.height; y++) {
            boolean covered = y >= top && y - top < from.shape.height;
            for (int c = 0; c < depth; c++) {
              int end = covered && c < from.shape.channels ? endX : firstX;
              int in = from.index(y - top, firstX - left) + c * from.channelStride;
              int out = to.index(y, 0) + c * to.channelStride;
              clear(target, out, to.pixelStride, firstX);
              move(
                  source,
                  in,
                  from.pixelStride,
                  target,
                  out + firstX * to.pixelStride,
                  to.pixelStride,
                  end - firstX);
              clear(target, out + end * to.pixelStride, to.pixelStride, to.shape.width - end);
            }
          }
        };
      }
    };
  }

  private static void move(
      FloatBuffer source, int in, int inStep, FloatBuffer target, int out, int outStep, int count) {
    for (int i = 0; i < count; i++) {
      target.put(out + i * outStep, source.get(in + i * inStep));
    }
  }

  private static void clear(FloatBuffer target, int out, int step, int count) {
    for (int i = 0; i < count; i++) {
      target.put(out + i * step, 0);
    }
  }

  /** Copies into {@code from.bordered(...)}, a row at a time. */
  public static Step addBorder(Op node, Tensor from, Tensor to) {
    ImageRows rows = new ImageRows(from);
    return new Step(node, JavaBackend.NAME, List.of(from, to)) {
      @Override
      public Task bind(Workspace workspace) {
        FloatBuffer source = workspace.floats(from);
        FloatBuffer target = workspace.floats(to);
        return (part, thread) -> {
          source.clear();
          for (int row = 0; row < rows.planes * rows.height; row++) {
            source.limit((row + 1) * rows.width);
            target.position(row / rows.height * to.channelStride + to.index(row % rows.height, 0));
            target.put(source);
          }
        };
      }
    };
  }
}
