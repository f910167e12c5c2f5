package org.dl4jebs.bd.internal.kernel.portable;

import java.nio.FloatBuffer;
import java.util.List;
import java.util.function.DoubleUnaryOperator;
import org.dl4jebs.bd.internal.graph.Curve;
import org.dl4jebs.bd.internal.graph.Grid;
import org.dl4jebs.bd.internal.graph.Op;
import org.dl4jebs.bd.internal.graph.Rounding;
import org.dl4jebs.bd.internal.kernel.ImageRows;
import org.dl4jebs.bd.internal.kernel.Step;
import org.dl4jebs.bd.internal.kernel.Task;
import org.dl4jebs.bd.internal.kernel.Tensor;
import org.dl4jebs.bd.internal.kernel.Workspace;

/** The rare or cheap steps, which are Java on every backend. */
public final class PlainSteps {
  private PlainSteps() {}

  /**
   * Copies between any two layouts of floats, moved down by {@code top}, right by {@code left} and
   * up to {@code channel}. Pixels that the source does not cover become zero, and so do the spare
   * channels of the target's last block.
   */
  public static Step copy(Op node, Tensor from, Tensor to, int top, int left, int channel) {
    return new Step(node, JavaBackend.NAME, List.of(from, to)) {
      @Override
      public Task bind(Workspace workspace) {
        FloatBuffer source = workspace.floats(from);
        FloatBuffer target = workspace.floats(to);
        int depth = (to.planar ? to.shape.channels : to.pixelStride) - channel;
        int firstX = Math.min(Math.max(0, left), to.shape.width);
        int endX = Math.max(firstX, Math.min(to.shape.width, left + from.shape.width));
        return (part, thread) -> {
          for (int y = 0; y < to.shape.height; y++) {
            boolean covered = y >= top && y - top < from.shape.height;
            for (int c = 0; c < depth; c++) {
              int end = covered && c < from.shape.channels ? endX : firstX;
              int in = from.index(y - top, firstX - left) + c * from.channelStride;
              int out = to.index(y, 0) + (channel + c) * to.channelStride;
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

  public static Step curve(Curve curve, Tensor from, Tensor to, int threads) {
    if (curve.kind != Curve.Kind.SOFTMAX) {
      return map(curve, from, to, threads, curve::at);
    }
    int channels = curve.shape.channels;
    return perPixel(
        curve,
        from,
        to,
        threads,
        (source, target, first) -> {
          float largest = Float.NEGATIVE_INFINITY;
          for (int i = first; i < first + channels; i++) {
            largest = Math.max(largest, source.get(i));
          }
          double total = 0;
          for (int i = first; i < first + channels; i++) {
            double share = curve.at((double) source.get(i) - largest);
            target.put(i, (float) share);
            total += share;
          }
          for (int i = first; i < first + channels; i++) {
            target.put(i, (float) (target.get(i) / total));
          }
        });
  }

  public static Step round(Rounding rounding, Tensor from, Tensor to, int threads) {
    Grid grid = rounding.grid;
    float multiplier = grid.multiplier();
    float step = grid.clip / grid.top();
    return map(rounding, from, to, threads, x -> grid.level((float) x, multiplier) * step);
  }

  private static Step map(
      Op node, Tensor from, Tensor to, int threads, DoubleUnaryOperator function) {
    return perPixel(
        node,
        from,
        to,
        threads,
        (source, target, first) -> {
          for (int i = first; i < first + node.shape.channels; i++) {
            target.put(i, (float) function.applyAsDouble(source.get(i)));
          }
        });
  }

  private interface PixelFunction {
    void apply(FloatBuffer source, FloatBuffer target, int first);
  }

  private static Step perPixel(
      Op node, Tensor from, Tensor to, int threads, PixelFunction function) {
    int pixels = node.shape.pixels();
    int parts = Math.min(pixels, JavaBackend.parts(20L * node.shape.size(), threads));
    return new Step(node, JavaBackend.NAME, List.of(from, to)) {
      @Override
      public Task bind(Workspace workspace) {
        FloatBuffer source = workspace.floats(from);
        FloatBuffer target = workspace.floats(to);
        return new Task() {
          @Override
          public int parts() {
            return parts;
          }

          @Override
          public void run(int part, int thread) {
            for (int i = boundary(pixels, part, parts);
                i < boundary(pixels, part + 1, parts);
                i++) {
              function.apply(source, target, i * to.pixelStride);
              for (int spare = node.shape.channels; spare < to.pixelStride; spare++) {
                target.put(i * to.pixelStride + spare, 0);
              }
            }
          }
        };
      }
    };
  }
}
