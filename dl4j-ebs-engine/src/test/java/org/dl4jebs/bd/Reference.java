package org.dl4jebs.bd;

import java.util.HashMap;
import java.util.Map;
import java.util.function.IntFunction;
import org.dl4jebs.bd.internal.graph.Affine;
import org.dl4jebs.bd.internal.graph.Axis;
import org.dl4jebs.bd.internal.graph.ChannelSelection;
import org.dl4jebs.bd.internal.graph.Combination;
import org.dl4jebs.bd.internal.graph.Concatenation;
import org.dl4jebs.bd.internal.graph.Convolution;
import org.dl4jebs.bd.internal.graph.Curve;
import org.dl4jebs.bd.internal.graph.FloatConvolution;
import org.dl4jebs.bd.internal.graph.Graph;
import org.dl4jebs.bd.internal.graph.Grid;
import org.dl4jebs.bd.internal.graph.LearnedRectifier;
import org.dl4jebs.bd.internal.graph.Op;
import org.dl4jebs.bd.internal.graph.PackedConvolution;
import org.dl4jebs.bd.internal.graph.Padding;
import org.dl4jebs.bd.internal.graph.Pooling;
import org.dl4jebs.bd.internal.graph.Rectifier;
import org.dl4jebs.bd.internal.graph.Resizing;
import org.dl4jebs.bd.internal.graph.Rounding;
import org.dl4jebs.bd.internal.graph.Shape;
import org.dl4jebs.bd.internal.graph.Sum;
import org.dl4jebs.bd.internal.graph.UnitLength;
import org.dl4jebs.bd.internal.graph.Upsampling;
import org.dl4jebs.bd.internal.kernel.StageCurve;

/** The meaning of a graph, as plain loops over [channel, y, x] arrays with nothing fused. */
public final class Reference {
  private final Map<Op, float[]> values = new HashMap<>();

  private Reference() {}

  public static float[] predict(Graph graph, float[] pixels) {
    Reference reference = new Reference();
    reference.values.put(graph.nodes.get(0), normalize(graph.input(), pixels));
    for (Op node : graph.nodes.subList(1, graph.nodes.size())) {
      reference.values.put(node, reference.evaluate(node));
    }
    Shape shape = graph.firstOutput().shape;
    float[] planar = reference.values.get(graph.firstOutput());
    float[] scores = new float[planar.length];
    for (int i = 0; i < planar.length; i++) {
      scores[position(i, shape.channels, shape.pixels(), graph.input())] = planar[i];
    }
    return scores;
  }

  private static int position(int planar, int channels, int pixels, InputFormat format) {
    return format.channelsLast() ? planar % pixels * channels + planar / pixels : planar;
  }

  private static float[] normalize(InputFormat format, float[] pixels) {
    float[] mean = format.mean();
    float[] deviation = format.deviation();
    int area = format.height() * format.width();
    float[] planar = new float[pixels.length];
    for (int i = 0; i < planar.length; i++) {
      int at = position(i, format.channels(), area, format);
      int statistic = mean.length == pixels.length ? at : i / area;
      planar[i] = (pixels[at] - mean[statistic]) / deviation[statistic];
    }
    return planar;
  }

  private float[] evaluate(Op node) {
    float[] result = new float[node.shape.size()];
    float[] operands = operands(node);
    for (int c = 0, i = 0; c < node.shape.channels; c++) {
      int[] codes = node instanceof PackedConvolution ? codes((PackedConvolution) node, c) : null;
      for (int y = 0; y < node.shape.height; y++) {
        for (int x = 0; x < node.shape.width; x++) {
          result[i++] =
              node instanceof Convolution
                  ? convolve((Convolution) node, operands, codes, c, y, x)
                  : value(node, c, y, x);
        }
      }
    }
    return result;
  }

  private static int[] codes(PackedConvolution layer, int channel) {
    int[] codes = new int[layer.windowSize()];

    int planeBits = 8 * layer.weights.bytes.length / layer.weights.bits;
    for (int i = 0; i < codes.length; i++) {
      for (int m = 0; m < layer.weights.bits; m++) {
        int bit = m * planeBits + channel * codes.length + i;
        codes[i] |= (layer.weights.bytes[bit / 8] >> (bit % 8) & 1) << m;
      }
    }
    return codes;
  }

  private static boolean inside(Op node, int y, int x) {
    return y >= 0 && y < node.shape.height && x >= 0 && x < node.shape.width;
  }

  private float at(Op node, int c, int y, int x) {
    return inside(node, y, x)
        ? values.get(node)[(c * node.shape.height + y) * node.shape.width + x]
        : 0;
  }

  private static long level(float x, Grid grid, float clip, int channel) {
    float factor = grid.scales.length == 0 ? 1 : (float) Math.pow(2, grid.scales[channel] / 8.0);
    return (long)
        Math.max(
            -grid.zeroPoint(),
            Math.min(grid.top(), Math.floor(x * (grid.top() / clip * factor) + 0.5f)));
  }

  private float clip(Op layer) {
    Grid grid = ((PackedConvolution) layer).grid;
    float clip = grid.clip;
    for (float value : grid.isPerImage() ? values.get(layer.input()) : new float[0]) {
      clip = Math.max(clip, Math.abs(value));
    }
    return clip;
  }

  /** A convolution's input: levels if it is packed. */
  private float[] operands(Op layer) {
    float[] operands = values.get(layer.input()).clone();
    if (layer instanceof PackedConvolution) {
      Grid grid = ((PackedConvolution) layer).grid;
      float clip = clip(layer);
      for (int i = 0; i < operands.length; i++) {
        operands[i] = level(operands[i], grid, clip, i / layer.input().shape.pixels());
      }
    }
    return operands;
  }

  private float convolve(Convolution layer, float[] inputs, int[] codes, int c, int y, int x) {
    Grid grid = codes == null ? null : ((PackedConvolution) layer).grid;
    boolean stem = grid != null && grid.isPerImage();

    Axis down = layer.window.y;
    Axis across = layer.window.x;

    Shape shape = layer.input().shape;
    int groups = layer.window.depthwise ? shape.channels : layer.window.groups;
    int group = c * groups / layer.shape.channels;
    int depth = shape.channels / groups;
    long integer = 0;
    float real = 0;
    for (int ky = 0, i = 0; ky < down.kernel; ky++) {
      for (int kx = 0; kx < across.kernel; kx++) {
        int row = y * down.stride + ky * down.dilation - down.before;
        int column = x * across.stride + kx * across.dilation - across.before;
        boolean inGap = row % down.spread != 0 || column % across.spread != 0;
        row /= down.spread;
        column /= across.spread;
        for (int source = group * depth; source < (group + 1) * depth; source++, i++) {
          float input =
              !inGap && inside(layer.input(), row, column)
                  ? inputs[(source * shape.height + row) * shape.width + column]
                  : 0;
          if (grid == null) {
            real =
                Math.fma(
                    input, ((FloatConvolution) layer).weights[c * layer.windowSize() + i], real);
          } else {
            int weight =
                ((PackedConvolution) layer).zeroLevel
                    ? codes[i] - (1 << (layer.weightBits() - 1))
                    : 2 * codes[i] + 1 - (1 << layer.weightBits());
            integer += weight * (long) input;
          }
        }
      }
    }
    float scale = stem ? layer.scale[c] / (127 / clip(layer)) : layer.scale[c];
    return Math.fma(grid == null ? real : (float) integer, scale, layer.bias[c]);
  }

  private float value(Op node, int c, int y, int x) {
    if (node instanceof Pooling) {
      return pool((Pooling) node, c, y, x);
    }
    if (node instanceof Padding) {
      return at(node.input(), c, y - ((Padding) node).top, x - ((Padding) node).left);
    }
    if (node instanceof Concatenation) {
      int part = 0;
      for (; c >= node.inputs.get(part).shape.channels; part++) {
        c -= node.inputs.get(part).shape.channels;
      }
      return at(node.inputs.get(part), c, y, x);
    }
    if (node instanceof ChannelSelection) {
      return at(node.input(), ((ChannelSelection) node).channels[c], y, x);
    }
    if (node instanceof Upsampling) {
      return at(node.input(), c, y / ((Upsampling) node).down, x / ((Upsampling) node).across);
    }
    if (node instanceof Resizing) {
      int channel = c;
      float column = ((Resizing) node).columns[x];
      return between(
          ((Resizing) node).rows[y],
          row -> between(column, i -> at(node.input(), channel, row, i)));
    }
    float input = at(node.input(), c, y, x);
    if (node instanceof LearnedRectifier) {
      return input < 0 ? input * ((LearnedRectifier) node).slopes[c] : input;
    }
    if (node instanceof UnitLength) {
      double squares = 0;
      for (int other = 0; other < node.shape.channels; other++) {
        squares += Math.pow(at(node.input(), other, y, x), 2);
      }
      return (float) (input / Math.max(Math.sqrt(squares), ((UnitLength) node).floor));
    }
    if (node instanceof Sum) {
      return input + at(node.inputs.get(1), c, y, x);
    }
    if (node instanceof Affine) {
      return Math.fma(input, ((Affine) node).scale[c], ((Affine) node).bias[c]);
    }
    if (node instanceof Rectifier) {
      Rectifier r = (Rectifier) node;
      return Math.max(r.low, Math.min(r.high, input < 0 ? input * r.slope : input));
    }
    if (node instanceof Rounding) {
      Grid grid = ((Rounding) node).grid;
      return level(input, grid, grid.clip, c) * (grid.clip / grid.top());
    }
    if (node instanceof Combination) {
      Shape other = node.inputs.get(1).shape;
      return ((Combination) node)
          .of(input, at(node.inputs.get(1), c % other.channels, y % other.height, x % other.width));
    }
    if (StageCurve.of(node) != StageCurve.NONE) {
      // StageCurveTest holds these to the true functions.
      return StageCurve.of(node).at(input, StageCurve.slopeOf((Curve) node));
    }
    if (((Curve) node).kind == Curve.Kind.SOFTMAX && node.shape.pixels() > 1) {
      float[] scores = new float[node.shape.channels];
      for (int other = 0; other < scores.length; other++) {
        scores[other] = at(node.input(), other, y, x);
      }
      StageCurve.softmax(scores);
      return scores[c];
    }
    boolean logarithm = ((Curve) node).kind == Curve.Kind.LOG_SOFTMAX;
    if (((Curve) node).kind != Curve.Kind.SOFTMAX && !logarithm) {
      return (float) ((Curve) node).at(input);
    }
    double total = 0;
    for (int other = 0; other < node.shape.channels; other++) {
      total += Math.exp((double) at(node.input(), other, y, x) - input);
    }
    return (float) (logarithm ? -Math.log(total) : 1 / total);
  }

  private static float between(float place, IntFunction<Float> values) {
    float first = values.apply((int) place);
    return Math.fma(values.apply((int) place + 1) - first, place % 1, first);
  }

  private float pool(Pooling node, int c, int y, int x) {
    float largest = Float.NEGATIVE_INFINITY;
    float total = 0;
    int count = 0;
    for (int ky = 0; ky < node.window.y.kernel; ky++) {
      for (int kx = 0; kx < node.window.x.kernel; kx++) {
        int row = y * node.window.y.stride + ky - node.window.y.before;
        int column = x * node.window.x.stride + kx - node.window.x.before;
        if (inside(node.input(), row, column)) {
          largest = Math.max(largest, at(node.input(), c, row, column));
          total += at(node.input(), c, row, column);
          count++;
        }
      }
    }
    int size = node.kind == Pooling.Kind.AVERAGE ? count : node.window.taps();
    return node.kind == Pooling.Kind.MAX ? largest : total / size;
  }
}
