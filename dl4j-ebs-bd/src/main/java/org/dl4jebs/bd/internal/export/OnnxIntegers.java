package org.dl4jebs.bd.internal.export;

import static java.util.Objects.requireNonNull;
import static org.dl4jebs.bd.internal.export.OnnxBuilder.geometry;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.IntStream;
import onnx.Onnx.AttributeProto;
import org.dl4jebs.bd.internal.graph.Curve;
import org.dl4jebs.bd.internal.graph.Graph;
import org.dl4jebs.bd.internal.graph.Grid;
import org.dl4jebs.bd.internal.graph.Op;
import org.dl4jebs.bd.internal.graph.PackedConvolution;
import org.dl4jebs.bd.internal.graph.Pooling;
import org.dl4jebs.bd.internal.graph.Rectifier;
import org.dl4jebs.bd.internal.graph.Sum;
import org.jspecify.annotations.Nullable;

/**
 * Integer forms of the ops that have one: convolutions, and the sums and poolings between. Each is
 * a float op between a dequantizer and a quantizer, which runtimes fuse.
 *
 * <p>Such a convolution puts out bytes. Where only the next quantized layer reads them, they are
 * that layer's own codes. Otherwise they are on an 8-bit grid that covers what some examples gave.
 * An op that 8 bits would not hold keeps its float form.
 */
final class OnnxIntegers {
  private final OnnxBuilder onnx;
  private final Ranges ranges;
  private final Function<Op, String> floats;
  private final Map<Op, List<Op>> readers = new HashMap<>();
  private final List<Op> outputs;
  private final Map<Op, Codes> tensors = new HashMap<>();
  private final Map<Op, Codes> ownInputs = new HashMap<>();

  /** A value of unsigned bytes, and what they stand for. */
  private static final class Codes {
    final String value;
    final Grid grid;

    Codes(String value, Grid grid) {
      this.value = value;
      this.grid = grid;
    }
  }

  /** {@code floats} gives the float value of an op that has been exported. */
  OnnxIntegers(OnnxBuilder onnx, Graph graph, Ranges ranges, Function<Op, String> floats) {
    this.onnx = onnx;
    this.ranges = ranges;
    this.floats = floats;
    outputs = graph.outputs;
    graph.nodes.forEach(
        op ->
            op.inputs.forEach(
                input -> readers.computeIfAbsent(input, unused -> new ArrayList<>()).add(op)));
  }

  /**
   * Adds the op's integer form if it has one. Returns the float value to use in place of its own.
   */
  Optional<String> visit(Op op) {
    if (op instanceof PackedConvolution && fitsBytes((PackedConvolution) op)) {
      convolution((PackedConvolution) op);
    } else if (op instanceof Sum && op.inputs.stream().anyMatch(tensors::containsKey)) {
      sum(op);
    } else if (op instanceof Pooling
        && ((Pooling) op).kind == Pooling.Kind.MAX
        && tensors.containsKey(op.input())) {
      Codes input = requireNonNull(tensors.get(op.input()));
      tensors.put(
          op,
          new Codes(onnx.op("MaxPool", geometry(((Pooling) op).window), input.value), input.grid));
    }
    return Optional.ofNullable(tensors.get(op)).map(this::dequantized);
  }

  /** The odd levels of 8 bits do not, and ONNX has no transposed convolution of bytes. */
  private static boolean fitsBytes(PackedConvolution layer) {
    return layer.lowestLevel() >= Byte.MIN_VALUE && !layer.window.isSpread();
  }

  private @Nullable Op onlyReader(Op op) {
    List<Op> all = readers.getOrDefault(op, List.of());
    return all.size() == 1 && !outputs.contains(op) ? all.get(0) : null;
  }

  /** The ReLU or ReLU6 after an op, if that is all that reads it, and otherwise the op. */
  private Op rectified(Op op) {
    Op reader = onlyReader(op);
    return reader instanceof Rectifier
            && ((Rectifier) reader).low == 0
            && ((Rectifier) reader).slope == 1
        ? reader
        : op;
  }

  private void convolution(PackedConvolution layer) {
    Codes input = inputOf(layer);
    if (input == null) {
      return;
    }
    Op result = rectified(layer);
    Op next = onlyReader(result);
    if (next instanceof PackedConvolution
        && fitsBytes((PackedConvolution) next)
        && clipsFirst(((PackedConvolution) next).grid, result)) {
      Grid grid = ((PackedConvolution) next).grid;
      ownInputs.put(
          next,
          clipped(
              convolve(layer, input, grid),
              grid,
              result instanceof Rectifier ? grid.zeroPoint() : 0));
    } else if (!outputs.contains(result) && !(next instanceof Curve && outputs.contains(next))) {
      // Scores stay in float, because rounding them would make ties.
      ranges
          .inBytes(result)
          .ifPresent(grid -> tensors.put(result, new Codes(convolve(layer, input, grid), grid)));
    }
  }

  /** Whether the grid ends below the op's upper bound, so that the bound changes no code. */
  private static boolean clipsFirst(Grid grid, Op op) {
    float[] multipliers = grid.multipliers(op.shape.channels);
    float high = op instanceof Rectifier ? ((Rectifier) op).high : Float.POSITIVE_INFINITY;
    return IntStream.range(0, multipliers.length)
        .allMatch(c -> high * multipliers[c] + 0.5f >= grid.top());
  }

  private @Nullable Codes inputOf(PackedConvolution layer) {
    if (layer.grid.isPerImage()) {
      return inBytes(layer.input());
    }
    return ownInputs.computeIfAbsent(
        layer,
        unused -> clipped(quantized(floats.apply(layer.input()), layer.grid), layer.grid, 0));
  }

  private @Nullable Codes inBytes(Op op) {
    Codes known = tensors.get(op);
    return known != null
        ? known
        : ranges
            .inBytes(op)
            .map(grid -> new Codes(quantized(floats.apply(op), grid), grid))
            .orElse(null);
  }

  private void sum(Op op) {
    Codes first = inBytes(op.input());
    Codes second = inBytes(op.inputs.get(1));
    Op result = rectified(op);
    if (first != null && second != null && !outputs.contains(result)) {
      ranges
          .inBytes(result)
          .ifPresent(
              grid ->
                  tensors.put(
                      result,
                      new Codes(
                          quantized(onnx.op("Add", dequantized(first), dequantized(second)), grid),
                          grid)));
    }
  }

  private String convolve(PackedConvolution layer, Codes input, Grid output) {
    int channels = layer.shape.channels;
    // Given unsigned weights, runtimes choose arithmetic that cannot saturate.
    int safeLevel = Math.min(Byte.MAX_VALUE, OnnxConvolutions.largestSafeLevel(input.grid));
    boolean signed = -layer.lowestLevel() <= safeLevel;
    // The bias is a whole number of the sum's units, and larger weights make those finer.
    int stretch = Math.max(1, safeLevel / -layer.lowestLevel());
    double inputStep = layer.grid.isPerImage() ? 1.0 / input.grid.multiplier() : 1;
    float[] multipliers = output.multipliers(channels);
    byte[] weights = new byte[layer.weightCount()];
    float[] scales = new float[channels];
    int[] bias = new int[channels];
    int[] codes = new int[layer.windowSize()];
    for (int c = 0; c < channels; c++) {
      double scale = layer.scale[c] * inputStep;
      double unit =
          Math.max(
              Math.abs(scale) / stretch,
              Math.max(Math.abs(layer.bias[c]) / 0x1p30, 0x1p-40 / multipliers[c]));
      layer.weights.unpack(c * codes.length, codes);
      for (int i = 0; i < codes.length; i++) {
        long level = Math.min(Byte.MAX_VALUE, Math.round(layer.level(codes[i]) * scale / unit));
        weights[OnnxConvolutions.position(layer, c, i)] = (byte) (signed ? level : level + 128);
      }
      scales[c] = (float) (unit * multipliers[c]);
      bias[c] = (int) Math.round(layer.bias[c] / unit);
    }
    byte[] zeroPoints = new byte[channels];
    Arrays.fill(zeroPoints, (byte) (signed ? 0 : 128));
    String one = onnx.scalar(1);
    String units = onnx.floats(scales, channels);
    List<AttributeProto> byOutput = List.of(OnnxBuilder.integer("axis", 0));
    String sums =
        onnx.op(
            "Conv",
            OnnxConvolutions.attributes(layer),
            onnx.op("DequantizeLinear", input.value, one, code(input.grid.zeroPoint())),
            onnx.op(
                "DequantizeLinear",
                byOutput,
                onnx.bytes(signed, weights, OnnxConvolutions.weightDimensions(layer)),
                units,
                onnx.bytes(signed, zeroPoints, channels)),
            onnx.op("DequantizeLinear", byOutput, onnx.ints(bias), units));
    return onnx.op("QuantizeLinear", sums, one, code(output.zeroPoint()));
  }

  private String quantized(String x, Grid grid) {
    if (grid.scales.length == 0) {
      return onnx.op(
          "QuantizeLinear", x, onnx.scalar(1.0 / grid.multiplier()), code(grid.zeroPoint()));
    }
    String scaled =
        onnx.op(
            "Mul", x, onnx.floats(grid.multipliers(grid.scales.length), grid.scales.length, 1, 1));
    return onnx.op("QuantizeLinear", scaled, onnx.scalar(1), code(grid.zeroPoint()));
  }

  private Codes clipped(String bytes, Grid grid, int lowest) {
    return new Codes(onnx.op("Clip", bytes, code(lowest), code(grid.largestCode())), grid);
  }

  private String dequantized(Codes codes) {
    return onnx.op(
        "DequantizeLinear",
        codes.value,
        onnx.scalar(1.0 / codes.grid.multiplier()),
        code(codes.grid.zeroPoint()));
  }

  private String code(int value) {
    return onnx.bytes(false, new byte[] {(byte) value});
  }
}
