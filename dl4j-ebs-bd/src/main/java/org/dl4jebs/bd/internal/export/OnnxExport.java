package org.dl4jebs.bd.internal.export;

import static org.dl4jebs.bd.internal.export.OnnxBuilder.geometry;
import static org.dl4jebs.bd.internal.export.OnnxBuilder.integer;
import static org.dl4jebs.bd.internal.export.OnnxBuilder.integers;
import static org.dl4jebs.bd.internal.export.OnnxBuilder.real;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import onnx.Onnx.AttributeProto;
import onnx.Onnx.ModelProto;
import org.dl4jebs.bd.InputFormat;
import org.dl4jebs.bd.ResizeFilter;
import org.dl4jebs.bd.internal.graph.Affine;
import org.dl4jebs.bd.internal.graph.Boxes;
import org.dl4jebs.bd.internal.graph.Combination;
import org.dl4jebs.bd.internal.graph.Concatenation;
import org.dl4jebs.bd.internal.graph.Convolution;
import org.dl4jebs.bd.internal.graph.Curve;
import org.dl4jebs.bd.internal.graph.FloatConvolution;
import org.dl4jebs.bd.internal.graph.Graph;
import org.dl4jebs.bd.internal.graph.Grid;
import org.dl4jebs.bd.internal.graph.Input;
import org.dl4jebs.bd.internal.graph.LearnedRectifier;
import org.dl4jebs.bd.internal.graph.LocalNormalization;
import org.dl4jebs.bd.internal.graph.Op;
import org.dl4jebs.bd.internal.graph.OpVisitor;
import org.dl4jebs.bd.internal.graph.PackedConvolution;
import org.dl4jebs.bd.internal.graph.Padding;
import org.dl4jebs.bd.internal.graph.Pooling;
import org.dl4jebs.bd.internal.graph.Rearrangement;
import org.dl4jebs.bd.internal.graph.Rectifier;
import org.dl4jebs.bd.internal.graph.Rounding;
import org.dl4jebs.bd.internal.graph.Shape;
import org.dl4jebs.bd.internal.graph.Sum;
import org.dl4jebs.bd.internal.graph.UnitLength;
import org.dl4jebs.bd.internal.graph.Upsampling;
import org.dl4jebs.bd.internal.graph.Window;
import org.jspecify.annotations.Nullable;
import org.nd4j.shade.jackson.databind.node.ArrayNode;
import org.nd4j.shade.jackson.databind.node.JsonNodeFactory;

/**
 * A packed graph in standard ONNX operators.
 *
 * <p>Quantized layers round half up by hand, since {@code QuantizeLinear} rounds half to even, and
 * then quantize and dequantize with a scale of one. The convolution so sums exact integers, as the
 * engine does, and the real scale is applied after it.
 */
public final class OnnxExport implements OpVisitor<RuntimeException> {
  private final OnnxBuilder onnx = new OnnxBuilder();
  private final OnnxCurves curves = new OnnxCurves(onnx);
  private final Map<Op, String> values = new HashMap<>();

  private OnnxExport() {}

  /** With {@code ranges}, the ops that can take {@link OnnxIntegers integer forms} do. */
  public static ModelProto of(Graph graph, @Nullable Ranges ranges) {
    return new OnnxExport().model(graph, ranges);
  }

  private ModelProto model(Graph graph, @Nullable Ranges ranges) {
    OnnxIntegers integers =
        ranges == null ? null : new OnnxIntegers(onnx, graph, ranges, this::valueOf);
    for (Op node : graph.nodes) {
      onnx.enter(node.name);
      node.accept(this);
      if (integers != null) {
        integers.visit(node).ifPresent(value -> values.put(node, value));
      }
    }
    boolean channelsLast = graph.input().channelsLast();
    for (int i = 0; i < graph.outputs.size(); i++) {
      Shape shape = graph.outputs.get(i).shape;
      String result = valueOf(graph.outputs.get(i));
      String name =
          i == 0 ? OnnxBuilder.OUTPUT : OnnxBuilder.OUTPUT + ":" + graph.outputNames.get(i);
      if (shape.pixels() == 1) {
        onnx.output(name, onnx.op("Flatten", result), shape.channels);
      } else {
        onnx.output(
            name,
            channelsLast ? transposed(result, 0, 2, 3, 1) : result,
            dimensions(shape, channelsLast));
      }
    }
    ArrayNode classNames = JsonNodeFactory.instance.arrayNode();
    graph.classNames.forEach(classNames::add);
    InputFormat input = graph.input();
    Map<String, String> metadata = new TreeMap<>();
    metadata.put("classNames", classNames.toString());
    metadata.put("channelOrder", input.channelOrder().name());
    if (input.resizeFilter() != ResizeFilter.ANTIALIASED) {
      metadata.put("resize", input.resize().name());
      metadata.put("resizeFilter", input.resizeFilter().name());
    }
    return onnx.build(dimensions(graph.nodes.get(0).shape, channelsLast), metadata);
  }

  private static long[] dimensions(Shape shape, boolean channelsLast) {
    return channelsLast
        ? new long[] {shape.height, shape.width, shape.channels}
        : new long[] {shape.channels, shape.height, shape.width};
  }

  private String valueOf(Op node) {
    return Objects.requireNonNull(values.get(node));
  }

  private String inputOf(Op node) {
    return valueOf(node.input());
  }

  @Override
  public void visit(Input op) {
    values.put(op, input(op));
  }

  @Override
  public void visit(FloatConvolution op) {
    values.put(op, floatConvolution(op, inputOf(op)));
  }

  @Override
  public void visit(PackedConvolution op) {
    values.put(op, packedConvolution(op, inputOf(op)));
  }

  @Override
  public void visit(Affine op) {
    values.put(op, affine(inputOf(op), op.scale, op.bias));
  }

  @Override
  public void visit(Sum op) {
    values.put(op, onnx.op("Add", inputOf(op), valueOf(op.inputs.get(1))));
  }

  @Override
  public void visit(Rectifier op) {
    values.put(op, curves.rectifier(op, inputOf(op)));
  }

  @Override
  public void visit(Curve op) {
    values.put(op, curves.curve(op, inputOf(op)));
  }

  @Override
  public void visit(Rounding op) {
    values.put(
        op,
        onnx.times(
            levels(inputOf(op), op.grid, onnx.scalar(op.grid.multiplier())),
            op.grid.clip / op.grid.top()));
  }

  @Override
  public void visit(Pooling op) {
    values.put(op, pooling(op, inputOf(op)));
  }

  @Override
  public void visit(Concatenation op) {
    values.put(
        op,
        onnx.op(
            "Concat",
            List.of(integer("axis", 1)),
            op.inputs.stream().map(this::valueOf).toArray(String[]::new)));
  }

  @Override
  public void visit(Padding op) {
    values.put(
        op,
        onnx.op("Pad", inputOf(op), onnx.longs(0, 0, op.top, op.left, 0, 0, op.bottom, op.right)));
  }

  @Override
  public void visit(Combination op) {
    String type =
        op.kind == Combination.Kind.PRODUCT
            ? "Mul"
            : op.kind == Combination.Kind.SUM ? "Add" : "Max";
    values.put(op, onnx.op(type, inputOf(op), valueOf(op.inputs.get(1))));
  }

  @Override
  public void visit(Upsampling op) {
    Shape from = op.input().shape;
    String apart =
        onnx.op(
            "Reshape", inputOf(op), onnx.longs(0, from.channels, from.height, 1, from.width, 1));
    String spread =
        op.repeats
            ? onnx.op("Tile", apart, onnx.longs(1, 1, 1, op.down, 1, op.across))
            : onnx.op(
                "Pad",
                apart,
                onnx.longs(0, 0, 0, 0, 0, 0, 0, 0, 0, op.down - 1L, 0, op.across - 1L));
    values.put(op, onnx.op("Reshape", spread, batchOf(dimensions(op.shape, false))));
  }

  @Override
  public void visit(Rearrangement op) {
    String split =
        onnx.op(
            "Reshape",
            transposed(inputOf(op), 0, 2, 3, 1),
            batchOf(IntStream.of(op.sizes).asLongStream().toArray()));
    String moved =
        transposed(
            split,
            IntStream.concat(IntStream.of(-1), IntStream.of(op.order))
                .mapToLong(axis -> axis + 1L)
                .toArray());
    values.put(
        op, transposed(onnx.op("Reshape", moved, batchOf(dimensions(op.shape, true))), 0, 3, 1, 2));
  }

  @Override
  public void visit(LocalNormalization op) {
    int size = 2 * op.reach + 1;
    values.put(
        op,
        onnx.op(
            "LRN",
            List.of(
                integer("size", size),
                real("alpha", op.factor * size),
                real("beta", op.power),
                real("bias", op.offset)),
            inputOf(op)));
  }

  @Override
  public void visit(UnitLength op) {
    String length = onnx.op("ReduceL2", List.of(integers("axes", 1, 2, 3)), inputOf(op));
    values.put(op, onnx.op("Div", inputOf(op), onnx.op("Max", length, onnx.scalar(op.floor))));
  }

  @Override
  public void visit(LearnedRectifier op) {
    Shape spread =
        op.slopes.length == op.shape.size() ? op.shape : new Shape(op.shape.channels, 1, 1);
    values.put(
        op,
        onnx.op(
            "PRelu",
            inputOf(op),
            transposed(onnx.floats(op.slopes, dimensions(spread, true)), 2, 0, 1)));
  }

  @Override
  public void visit(Boxes op) {
    values.put(op, curves.boxes(op, inputOf(op)));
  }

  private String transposed(String x, long... order) {
    return onnx.op("Transpose", List.of(integers("perm", order)), x);
  }

  /** A shape for Reshape, in which 0 keeps the batch's size. */
  private String batchOf(long[] sizes) {
    return onnx.longs(LongStream.concat(LongStream.of(0), LongStream.of(sizes)).toArray());
  }

  private String input(Input input) {
    InputFormat format = input.format;
    float[] mean = format.mean();
    float[] deviation = format.deviation();
    String x = OnnxBuilder.INPUT;
    if (IntStream.range(0, mean.length).anyMatch(i -> mean[i] != 0 || deviation[i] != 1)) {
      Shape spread = mean.length == input.shape.size() ? input.shape : new Shape(mean.length, 1, 1);
      long[] dimensions = dimensions(spread, format.channelsLast());
      x =
          onnx.op(
              "Div",
              onnx.op("Sub", x, onnx.floats(mean, dimensions)),
              onnx.floats(deviation, dimensions));
    }
    return format.channelsLast() ? transposed(x, 0, 3, 1, 2) : x;
  }

  /** Where a channel's weight {@code i} goes in ONNX's [input, kernel row, kernel column] order. */
  public static int position(Convolution layer, int channel, int i) {
    int inputs = layer.windowSize() / layer.window.taps();
    return channel * layer.windowSize() + i % inputs * layer.window.taps() + i / inputs;
  }

  public static long[] weightDimensions(Convolution layer) {
    return new long[] {
      layer.shape.channels,
      layer.windowSize() / layer.window.taps(),
      layer.window.y.kernel,
      layer.window.x.kernel
    };
  }

  public static List<AttributeProto> attributes(Convolution layer) {
    List<AttributeProto> attributes = geometry(layer.window);
    if (layer.window.depthwise) {
      attributes.add(integer("group", layer.shape.channels));
    }
    return attributes;
  }

  /** Whether the window is the whole image, as in a dense layer or a global pooling. */
  public static boolean isGlobal(Op node, Window window) {
    return !window.isPadded() && !window.depthwise && window.taps() == node.input().shape.pixels();
  }

  private String floatConvolution(FloatConvolution layer, String x) {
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

  private String packedConvolution(PackedConvolution layer, String x) {
    String multiplier = layer.grid.isPerImage() ? imageMultiplier(x) : multipliers(layer.grid);
    String sums =
        onnx.op("Conv", attributes(layer), levels(x, layer.grid, multiplier), weightLevels(layer));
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

  private String levels(String x, Grid grid, String multiplier) {
    String rounded = onnx.op("Floor", onnx.plus(onnx.op("Mul", x, multiplier), 0.5));
    String clipped =
        onnx.op("Clip", rounded, onnx.scalar(-grid.zeroPoint()), onnx.scalar(grid.top()));
    String one = onnx.scalar(1);
    String zeroPoint = onnx.bytes(false, new byte[] {(byte) grid.zeroPoint()});
    return onnx.op(
        "DequantizeLinear", onnx.op("QuantizeLinear", clipped, one, zeroPoint), one, zeroPoint);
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

  private String affine(String x, float[] scale, float[] bias) {
    String scaled = onnx.op("Mul", x, onnx.floats(scale, scale.length, 1, 1));
    return onnx.op("Add", scaled, onnx.floats(bias, bias.length, 1, 1));
  }

  private String pooling(Pooling pooling, String x) {
    boolean maximum = pooling.kind == Pooling.Kind.MAX;
    if (isGlobal(pooling, pooling.window)) {
      return onnx.op(maximum ? "GlobalMaxPool" : "GlobalAveragePool", x);
    }
    List<AttributeProto> attributes = geometry(pooling.window);
    if (pooling.kind == Pooling.Kind.AVERAGE_WITH_PADDING) {
      attributes.add(integer("count_include_pad", 1));
    }
    return onnx.op(maximum ? "MaxPool" : "AveragePool", attributes, x);
  }
}
