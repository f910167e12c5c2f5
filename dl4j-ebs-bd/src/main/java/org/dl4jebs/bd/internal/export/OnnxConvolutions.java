package org.dl4jebs.bd.internal.export;

import static org.dl4jebs.bd.internal.export.OnnxBuilder.geometry;
import static org.dl4jebs.bd.internal.export.OnnxBuilder.integer;
import static org.dl4jebs.bd.internal.export.OnnxBuilder.integers;

import java.util.List;
import java.util.stream.LongStream;
import onnx.Onnx.AttributeProto;
import org.dl4jebs.bd.internal.graph.Axis;
import org.dl4jebs.bd.internal.graph.Convolution;
import org.dl4jebs.bd.internal.graph.FloatConvolution;
import org.dl4jebs.bd.internal.graph.Grid;
import org.dl4jebs.bd.internal.graph.Op;
import org.dl4jebs.bd.internal.graph.PackedConvolution;
import org.dl4jebs.bd.internal.graph.Window;

/**
 * Convolutions in standard ONNX operators.
 *
 * <p>Quantized layers round half up by hand, since {@code QuantizeLinear} rounds half to even. The
 * convolution so sums exact integers, as the engine does, and the real scale is applied after it.
 */
public final class OnnxConvolutions {
  private final OnnxBuilder onnx;

  OnnxConvolutions(OnnxBuilder onnx) {
    this.onnx = onnx;
  }

  /**
   * Where a channel's weight {@code i} goes in ONNX's order of [output, input, row, column]. A
   * transposed convolution has [input, output of the group], and its kernel turned round.
   */
  public static int position(Convolution layer, int channel, int i) {
    int taps = layer.window.taps();
    int inputs = layer.windowSize() / taps;
    if (!layer.window.isSpread()) {
      return channel * layer.windowSize() + i % inputs * taps + i / inputs;
    }
    int outputs = layer.shape.channels / groups(layer);
    int filter = (layer.firstInput(channel) + i % inputs) * outputs + channel % outputs;
    return filter * taps + taps - 1 - i / inputs;
  }

  private static int groups(Convolution layer) {
    return layer.window.depthwise ? layer.shape.channels : layer.window.groups;
  }

  public static long[] weightDimensions(Convolution layer) {
    Window window = layer.window;
    int inputs = layer.input().shape.channels;
    int outputs = layer.shape.channels;
    return new long[] {
      window.isSpread() ? inputs : outputs,
      (window.isSpread() ? outputs : inputs) / groups(layer),
      window.y.kernel,
      window.x.kernel
    };
  }

  public static List<AttributeProto> attributes(Convolution layer) {
    Window window = layer.window;
    List<AttributeProto> attributes =
        geometry(window.isSpread() ? new Window(turned(window.y), turned(window.x)) : window);
    if (groups(layer) > 1) {
      attributes.add(integer("group", groups(layer)));
    }
    return attributes;
  }

  /** ONNX pads a transposed convolution by what it cuts from the full output. */
  private static Axis turned(Axis axis) {
    return new Axis(
        axis.kernel,
        axis.spread,
        axis.dilation,
        Math.max(0, -beyond(axis, axis.before)),
        Math.max(0, -beyond(axis, axis.after)));
  }

  /** How far a padding of the spread input takes the output beyond the full one. */
  private static int beyond(Axis axis, int padding) {
    return padding - (axis.span() - 1);
  }

  private String convolve(Convolution layer, String x, String weights) {
    if (!layer.window.isSpread()) {
      return onnx.op("Conv", attributes(layer), x, weights);
    }
    Axis down = layer.window.y;
    Axis across = layer.window.x;
    long[] zeros =
        LongStream.of(
                0,
                0,
                beyond(down, down.before),
                beyond(across, across.before),
                0,
                0,
                beyond(down, down.after),
                beyond(across, across.after))
            .map(width -> Math.max(0, width))
            .toArray();
    String sums = onnx.op("ConvTranspose", attributes(layer), x, weights);
    return LongStream.of(zeros).sum() == 0 ? sums : onnx.op("Pad", sums, onnx.longs(zeros));
  }

  /** Whether the window is the whole image, as in a dense layer or a global pooling. */
  public static boolean isGlobal(Op node, Window window) {
    return !window.isPadded()
        && window.readsAllChannels()
        && window.taps() == node.input().shape.pixels();
  }

  String floating(FloatConvolution layer, String x) {
    int channels = layer.shape.channels;
    float[] weights = new float[layer.weightCount()];
    for (int channel = 0, at = 0; channel < channels; channel++) {
      for (int i = 0; i < layer.windowSize(); i++) {
        weights[position(layer, channel, i)] = layer.weights[at++] * layer.scale[channel];
      }
    }
    String bias = onnx.floats(layer.bias, channels);
    if (!isGlobal(layer, layer.window)) {
      return onnx.op(
          "Conv", attributes(layer), x, onnx.floats(weights, weightDimensions(layer)), bias);
    }
    String matrix = onnx.floats(weights, channels, layer.windowSize());
    String product =
        onnx.op("Gemm", List.of(integer("transB", 1)), onnx.op("Flatten", x), matrix, bias);
    return onnx.op("Reshape", product, onnx.longs(0, channels, 1, 1));
  }

  String packed(PackedConvolution layer, String x) {
    String multiplier = layer.grid.isPerImage() ? imageMultiplier(x) : multipliers(layer.grid);
    String levels = levels(x, layer.grid, multiplier);
    boolean safe = -layer.lowestLevel() <= largestSafeLevel(layer.grid);
    String sums = convolve(layer, safe ? inBytes(levels, layer.grid) : levels, weightLevels(layer));
    return affine(
        layer.grid.isPerImage() ? onnx.op("Div", sums, multiplier) : sums, layer.scale, layer.bias);
  }

  private String multipliers(Grid grid) {
    int count = Math.max(1, grid.scales.length);
    return onnx.floats(grid.multipliers(count), count, 1, 1);
  }

  private String imageMultiplier(String x) {
    String largest = onnx.op("ReduceMax", List.of(integers("axes", 1, 2, 3)), onnx.op("Abs", x));
    return onnx.op(
        "Div",
        onnx.scalar(Grid.PER_IMAGE.top()),
        onnx.op("Max", largest, onnx.scalar(Grid.SMALLEST_IMAGE_CLIP)));
  }

  String levels(String x, Grid grid, String multiplier) {
    String rounded = onnx.op("Floor", onnx.plus(onnx.op("Mul", x, multiplier), 0.5));
    return onnx.op("Clip", rounded, onnx.scalar(-grid.zeroPoint()), onnx.scalar(grid.top()));
  }

  /**
   * The largest weight that any runtime can multiply by such codes as bytes. On a CPU without VNNI
   * they add pairs of products in 16 bits, and saturate.
   */
  static int largestSafeLevel(Grid input) {
    return Math.min(-Byte.MIN_VALUE, Short.MAX_VALUE / (2 * input.largestCode()));
  }

  /** Changes no level, but lets a runtime convolve them as bytes. */
  private String inBytes(String levels, Grid grid) {
    String one = onnx.scalar(1);
    String zeroPoint = onnx.bytes(false, new byte[] {(byte) grid.zeroPoint()});
    return onnx.op(
        "DequantizeLinear", onnx.op("QuantizeLinear", levels, one, zeroPoint), one, zeroPoint);
  }

  private String weightLevels(PackedConvolution layer) {
    // The odd levels of 8 bits reach 255, so those weights are stored as their codes.
    boolean asLevels = layer.lowestLevel() >= Byte.MIN_VALUE;
    byte[] weights = new byte[layer.weightCount()];
    int[] codes = new int[layer.windowSize()];
    for (int channel = 0; channel < layer.shape.channels; channel++) {
      layer.weights.unpack(channel * codes.length, codes);
      for (int i = 0; i < codes.length; i++) {

        weights[position(layer, channel, i)] = (byte) (asLevels ? layer.level(codes[i]) : codes[i]);
      }
    }
    String stored = onnx.bytes(asLevels, weights, weightDimensions(layer));
    String values =
        onnx.op(
            "DequantizeLinear",
            stored,
            onnx.scalar(asLevels ? 1 : 2),
            onnx.bytes(asLevels, new byte[1]));
    return asLevels ? values : onnx.plus(values, layer.lowestLevel());
  }

  String affine(String x, float[] scale, float[] bias) {
    String scaled = onnx.op("Mul", x, onnx.floats(scale, scale.length, 1, 1));
    return onnx.op("Add", scaled, onnx.floats(bias, bias.length, 1, 1));
  }
}
