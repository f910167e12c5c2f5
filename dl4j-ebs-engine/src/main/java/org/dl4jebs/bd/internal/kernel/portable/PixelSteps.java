package org.dl4jebs.bd.internal.kernel.portable;

import java.nio.FloatBuffer;
import java.util.List;
import java.util.function.DoubleUnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.dl4jebs.bd.internal.graph.Boxes;
import org.dl4jebs.bd.internal.graph.Combination;
import org.dl4jebs.bd.internal.graph.Curve;
import org.dl4jebs.bd.internal.graph.LearnedRectifier;
import org.dl4jebs.bd.internal.graph.LocalNormalization;
import org.dl4jebs.bd.internal.graph.Op;
import org.dl4jebs.bd.internal.graph.Rearrangement;
import org.dl4jebs.bd.internal.graph.Rounding;
import org.dl4jebs.bd.internal.graph.UnitLength;
import org.dl4jebs.bd.internal.graph.Upsampling;
import org.dl4jebs.bd.internal.kernel.Step;
import org.dl4jebs.bd.internal.kernel.Task;
import org.dl4jebs.bd.internal.kernel.Tensor;
import org.dl4jebs.bd.internal.kernel.Workspace;

/** The rare or cheap ops, which are Java on every backend and make one pixel at a time. */
public final class PixelSteps {
  /** Writes one pixel's channels from {@code first} on. */
  private interface PixelFunction {
    void apply(FloatBuffer[] sources, FloatBuffer target, int pixel, int first);
  }

  private final List<Tensor> from;
  private final Tensor to;
  private final int threads;
  private final int channels;

  /** For an op with these inputs and this result. */
  public PixelSteps(List<Tensor> from, Tensor to, int threads) {
    this.from = from;
    this.to = to;
    this.threads = threads;
    channels = to.shape.channels;
  }

  public Step curve(Curve op) {
    boolean logarithms = op.kind == Curve.Kind.LOG_SOFTMAX;
    return logarithms || op.kind == Curve.Kind.SOFTMAX
        ? step(
            op,
            threads,
            (sources, target, pixel, first) ->
                softmax(sources[0], target, first, first + channels, logarithms))
        : map(op, op::at);
  }

  private static void softmax(
      FloatBuffer source, FloatBuffer target, int first, int end, boolean logarithms) {
    float largest = Float.NEGATIVE_INFINITY;
    for (int i = first; i < end; i++) {
      largest = Math.max(largest, source.get(i));
    }
    double total = 0;
    for (int i = first; i < end; i++) {
      double share = Math.exp((double) source.get(i) - largest);
      target.put(i, (float) share);
      total += share;
    }
    double shift = logarithms ? largest + Math.log(total) : 0;
    for (int i = first; i < end; i++) {
      target.put(i, (float) (logarithms ? source.get(i) - shift : target.get(i) / total));
    }
  }

  public Step round(Rounding op) {
    float multiplier = op.grid.multiplier();
    float step = op.grid.clip / op.grid.top();
    return map(op, x -> op.grid.level((float) x, multiplier) * step);
  }

  public Step combine(Combination op) {
    Tensor right = from.get(1);
    int pixelStep = right.shape.pixels() == 1 ? 0 : right.pixelStride;
    int channelStep = right.shape.channels == 1 ? 0 : 1;
    return step(
        op,
        threads,
        (sources, target, pixel, first) -> {
          for (int c = 0; c < channels; c++) {
            target.put(
                first + c,
                op.of(
                    sources[0].get(first + c),
                    sources[1].get(pixel * pixelStep + c * channelStep)));
          }
        });
  }

  /** For an upsampling that does not repeat its pixels. */
  public Step spread(Upsampling op) {
    return step(
        op,
        threads,
        (sources, target, pixel, first) -> {
          int y = pixel / op.shape.width;
          int x = pixel % op.shape.width;
          boolean filled = y % op.down == 0 && x % op.across == 0;
          for (int c = 0, at = from.get(0).index(y / op.down, x / op.across); c < channels; c++) {
            target.put(first + c, filled ? sources[0].get(at + c) : 0);
          }
        });
  }

  public Step rearrange(Rearrangement op) {
    Tensor input = from.get(0);
    int[] places =
        IntStream.range(0, op.shape.size())
            .map(op::source)
            .map(i -> i / input.shape.channels * input.pixelStride + i % input.shape.channels)
            .toArray();
    return step(
        op,
        threads,
        (sources, target, pixel, first) -> {
          for (int c = 0; c < channels; c++) {
            target.put(first + c, sources[0].get(places[pixel * channels + c]));
          }
        });
  }

  public Step normalize(LocalNormalization op) {
    return step(
        op,
        threads,
        (sources, target, pixel, first) -> {
          for (int c = 0; c < channels; c++) {
            double squares = 0;
            for (int other = Math.max(0, c - op.reach);
                other <= Math.min(channels - 1, c + op.reach);
                other++) {
              squares += (double) sources[0].get(first + other) * sources[0].get(first + other);
            }
            target.put(
                first + c,
                (float)
                    (sources[0].get(first + c)
                        / Math.pow(op.offset + op.factor * squares, op.power)));
          }
        });
  }

  /** In a whole tensor the last pixel scales them all, so that runs on one thread. */
  public Step normalize(UnitLength op) {
    int pixels = op.eachPixel ? 1 : op.shape.pixels();
    return step(
        op,
        op.eachPixel ? threads : 1,
        (sources, target, pixel, first) -> {
          if ((pixel + 1) % pixels == 0) {
            int start = first - (pixels - 1) * to.pixelStride;
            double squares = 0;
            for (int at = start; at <= first; at += to.pixelStride) {
              for (int i = at; i < at + channels; i++) {
                squares += (double) sources[0].get(i) * sources[0].get(i);
              }
            }
            double length = Math.max(Math.sqrt(squares), op.floor);
            for (int at = start; at <= first; at += to.pixelStride) {
              for (int i = at; i < at + channels; i++) {
                target.put(i, (float) (sources[0].get(i) / length));
              }
            }
          }
        });
  }

  /** For a slope at each value. */
  public Step rectify(LearnedRectifier op) {
    return step(
        op,
        threads,
        (sources, target, pixel, first) -> {
          for (int c = 0; c < channels; c++) {
            float x = sources[0].get(first + c);
            target.put(first + c, x < 0 ? x * op.slopes[pixel * channels + c] : x);
          }
        });
  }

  public Step boxes(Boxes op) {
    return step(
        op,
        threads,
        (sources, target, pixel, first) -> {
          for (int box = 0, at = first; box < op.count(); box++, at += op.channelsEach()) {
            for (int field = 0; field < Boxes.FIELDS; field++) {
              float x = sources[0].get(at + field);
              boolean size = field == 2 || field == 3;
              target.put(
                  at + field,
                  (float)
                      (size
                          ? Math.exp(x) * op.priors[2 * box + field - 2]
                          : 1 / (1 + Math.exp(-x))));
            }
            softmax(sources[0], target, at + Boxes.FIELDS, at + op.channelsEach(), false);
          }
        });
  }

  private Step map(Op op, DoubleUnaryOperator function) {
    return step(
        op,
        threads,
        (sources, target, pixel, first) -> {
          for (int i = first; i < first + channels; i++) {
            target.put(i, (float) function.applyAsDouble(sources[0].get(i)));
          }
        });
  }

  private Step step(Op op, int mostParts, PixelFunction function) {
    int pixels = op.shape.pixels();
    int parts = Math.min(pixels, JavaBackend.parts(20L * op.shape.size(), mostParts));
    return new Step(
        op,
        JavaBackend.NAME,
        Stream.concat(from.stream(), Stream.of(to)).collect(Collectors.toList())) {
      @Override
      public Task bind(Workspace workspace) {
        FloatBuffer[] sources = from.stream().map(workspace::floats).toArray(FloatBuffer[]::new);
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
              function.apply(sources, target, i, i * to.pixelStride);
              for (int spare = channels; spare < to.pixelStride; spare++) {
                target.put(i * to.pixelStride + spare, 0);
              }
            }
          }
        };
      }
    };
  }
}
