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
import org.dl4jebs.bd.internal.graph.ChannelSelection;
import org.dl4jebs.bd.internal.graph.Combination;
import org.dl4jebs.bd.internal.graph.Concatenation;
import org.dl4jebs.bd.internal.graph.Curve;
import org.dl4jebs.bd.internal.graph.FloatConvolution;
import org.dl4jebs.bd.internal.graph.Graph;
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
import org.dl4jebs.bd.internal.graph.Resizing;
import org.dl4jebs.bd.internal.graph.Rounding;
import org.dl4jebs.bd.internal.graph.Shape;
import org.dl4jebs.bd.internal.graph.Sum;
import org.dl4jebs.bd.internal.graph.UnitLength;
import org.dl4jebs.bd.internal.graph.Upsampling;
import org.jspecify.annotations.Nullable;
import org.nd4j.shade.jackson.databind.node.ArrayNode;
import org.nd4j.shade.jackson.databind.node.JsonNodeFactory;

/** A packed graph in standard ONNX operators. */
public final class OnnxExport implements OpVisitor<RuntimeException> {
  private final OnnxBuilder onnx = new OnnxBuilder();
  private final OnnxCurves curves = new OnnxCurves(onnx);
  private final OnnxConvolutions convolutions = new OnnxConvolutions(onnx);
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
    values.put(op, convolutions.floating(op, inputOf(op)));
  }

  @Override
  public void visit(PackedConvolution op) {
    values.put(op, convolutions.packed(op, inputOf(op)));
  }

  @Override
  public void visit(Affine op) {
    values.put(op, convolutions.affine(inputOf(op), op.scale, op.bias));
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
            convolutions.levels(inputOf(op), op.grid, onnx.scalar(op.grid.multiplier())),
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
    long[] axes = op.eachPixel ? new long[] {1} : new long[] {1, 2, 3};
    String length = onnx.op("ReduceL2", List.of(integers("axes", axes)), inputOf(op));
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

  @Override
  public void visit(Resizing op) {
    values.put(op, new OnnxResizing(onnx).of(op, inputOf(op)));
  }

  @Override
  public void visit(ChannelSelection op) {
    values.put(op, onnx.gather(inputOf(op), 1, op.channels));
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

  private String pooling(Pooling pooling, String x) {
    boolean maximum = pooling.kind == Pooling.Kind.MAX;
    if (OnnxConvolutions.isGlobal(pooling, pooling.window)) {
      return onnx.op(maximum ? "GlobalMaxPool" : "GlobalAveragePool", x);
    }
    List<AttributeProto> attributes = geometry(pooling.window);
    if (pooling.kind == Pooling.Kind.AVERAGE_WITH_PADDING) {
      attributes.add(integer("count_include_pad", 1));
    }
    return onnx.op(maximum ? "MaxPool" : "AveragePool", attributes, x);
  }
}
