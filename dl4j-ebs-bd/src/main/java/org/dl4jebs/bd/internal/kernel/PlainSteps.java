package org.dl4jebs.bd.internal.kernel;

import java.nio.FloatBuffer;
import java.util.List;
import java.util.function.DoubleUnaryOperator;
import org.dl4jebs.bd.internal.graph.Curve;
import org.dl4jebs.bd.internal.graph.Grid;
import org.dl4jebs.bd.internal.graph.Op;
import org.dl4jebs.bd.internal.graph.Rounding;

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
        int depth = to.planar ? to.shape.channels : to.pixelStride;
        return (part, thread) -> {
          for (int y = 0; y < to.shape.height; y++) {
            for (int x = 0; x < to.shape.width; x++) {
              boolean covered =
                  y >= top
                      && y - top < from.shape.height
                      && x >= left
                      && x - left < from.shape.width;
              int in = from.index(y - top, x - left);
              int out = to.index(y, x) + channel * to.channelStride;
              for (int c = 0; c < depth - channel; c++) {
                boolean real = covered && c < from.shape.channels;
                target.put(
                    out + c * to.channelStride, real ? source.get(in + c * from.channelStride) : 0);
              }
            }
          }
        };
      }
    };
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
