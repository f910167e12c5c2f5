package org.dl4jebs.benchmark.inference;

import static org.dl4jebs.bd.internal.export.OnnxBuilder.geometry;
import static org.dl4jebs.bd.internal.export.OnnxBuilder.integer;

import ai.onnxruntime.OrtEnvironment;
import ai.onnxruntime.OrtException;
import ai.onnxruntime.OrtSession;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Collectors;
import onnx.Onnx.ModelProto;
import onnx.Onnx.NodeProto;
import org.dl4jebs.bd.internal.export.OnnxBuilder;
import org.dl4jebs.bd.internal.export.OnnxConvolutions;
import org.dl4jebs.bd.internal.graph.Concatenation;
import org.dl4jebs.bd.internal.graph.Curve;
import org.dl4jebs.bd.internal.graph.FloatConvolution;
import org.dl4jebs.bd.internal.graph.Graph;
import org.dl4jebs.bd.internal.graph.Input;
import org.dl4jebs.bd.internal.graph.Op;
import org.dl4jebs.bd.internal.graph.Pooling;
import org.dl4jebs.bd.internal.graph.Rectifier;
import org.dl4jebs.bd.internal.graph.Shape;
import org.dl4jebs.bd.internal.graph.Sum;

/**
 * A float network in the form that ONNX Runtime's quantizer gives it: unsigned 8-bit activations,
 * signed 8-bit weights per channel, the stem and classifier included, and each ReLU left to the
 * quantizer after it. The ranges are nominal, since they have no effect on speed.
 */
final class Int8Baseline {
  private static final float STEP = 0.05f;
  private static final Set<String> FLOAT_OPERATORS =
      Set.of(
          "Conv",
          "FusedConv",
          "NhwcFusedConv",
          "Gemm",
          "Add",
          "Relu",
          "MaxPool",
          "GlobalAveragePool");

  private final OnnxBuilder onnx = new OnnxBuilder();
  private final Map<Op, String> values = new HashMap<>();

  /** Each value's signedness, which pooling passes on. */
  private final Set<Op> rectified = new HashSet<>();

  private Int8Baseline() {}

  static void write(Graph graph, Path file) throws IOException {
    try (OutputStream out = Files.newOutputStream(file)) {
      new Int8Baseline().model(graph).writeTo(out);
    }
    checkFused(file);
  }

  private ModelProto model(Graph graph) {
    graph.nodes.stream()
        .filter(op -> op instanceof Rectifier)
        .forEach(op -> rectified.addAll(List.of(op, op.input())));
    for (Op op : graph.nodes) {
      onnx.enter(op.name);
      values.put(op, translate(op));
    }
    Shape input = graph.nodes.get(0).shape;
    long[] dimensions = {input.channels, input.height, input.width};
    onnx.output(
        OnnxBuilder.OUTPUT, valueOf(graph.firstOutput()), graph.firstOutput().shape.channels);
    return onnx.build(dimensions, Map.of());
  }

  private String valueOf(Op op) {
    return Objects.requireNonNull(values.get(op));
  }

  private String translate(Op op) {
    if (op instanceof Input) {
      return quantized(op, OnnxBuilder.INPUT);
    }
    String x = valueOf(op.input());
    if (op instanceof FloatConvolution) {
      return quantized(op, convolution((FloatConvolution) op, x));
    } else if (op instanceof Sum) {
      return quantized(op, onnx.op("Add", x, valueOf(op.inputs.get(1))));
    } else if (op instanceof Concatenation) {
      rectified.add(op);
      return quantized(
          op,
          onnx.op(
              "Concat",
              List.of(integer("axis", 1)),
              op.inputs.stream().map(this::valueOf).toArray(String[]::new)));
    } else if (op instanceof Pooling) {
      rectified.add(op);
      Pooling pooling = (Pooling) op;
      return quantized(
          op,
          pooling.kind == Pooling.Kind.MAX
              ? onnx.op("MaxPool", geometry(pooling.window), x)
              : onnx.op("GlobalAveragePool", x));
    }
    if (op instanceof Curve && ((Curve) op).kind == Curve.Kind.SOFTMAX) {
      return onnx.op("Softmax", onnx.op("Flatten", x));
    } else if (op instanceof Rectifier) {
      return x;
    }
    throw new IllegalArgumentException("The baseline has no " + op.getClass().getSimpleName());
  }

  private String quantized(Op op, String x) {
    String step = onnx.scalar(STEP);
    String zeroPoint = onnx.bytes(false, new byte[] {(byte) (rectified.contains(op) ? 0 : 128)});
    return onnx.op(
        "DequantizeLinear", onnx.op("QuantizeLinear", x, step, zeroPoint), step, zeroPoint);
  }

  private String convolution(FloatConvolution layer, String x) {
    int channels = layer.shape.channels;
    int size = layer.windowSize();
    byte[] levels = new byte[layer.weightCount()];
    float[] steps = new float[channels];
    float[] biasSteps = new float[channels];
    int[] bias = new int[channels];
    for (int c = 0; c < channels; c++) {
      for (int i = 0; i < size; i++) {
        steps[c] =
            Math.max(
                steps[c], Math.abs(layer.weights[c * size + i] * layer.scale[c]) / 127 + 1e-9f);
      }
      for (int i = 0; i < size; i++) {
        levels[OnnxConvolutions.position(layer, c, i)] =
            (byte) Math.round(layer.weights[c * size + i] * layer.scale[c] / steps[c]);
      }
      biasSteps[c] = steps[c] * STEP;
      bias[c] = Math.round(layer.bias[c] / biasSteps[c]);
    }
    boolean dense = OnnxConvolutions.isGlobal(layer, layer.window);
    String stored =
        onnx.bytes(
            true,
            levels,
            dense ? new long[] {channels, size} : OnnxConvolutions.weightDimensions(layer));
    String weights = perChannel(stored, steps, onnx.bytes(true, new byte[channels], channels));
    String offsets = perChannel(onnx.ints(bias), biasSteps, onnx.ints(new int[channels]));
    return dense
        ? onnx.op(
            "Gemm",
            List.of(integer("transB", 1)),
            quantized(layer.input(), onnx.op("Flatten", x)),
            weights,
            offsets)
        : onnx.op("Conv", OnnxConvolutions.attributes(layer), x, weights, offsets);
  }

  private String perChannel(String integers, float[] steps, String zeroPoints) {
    return onnx.op(
        "DequantizeLinear",
        List.of(integer("axis", 0)),
        integers,
        onnx.floats(steps, steps.length),
        zeroPoints);
  }

  /** A baseline that fell back to float anywhere would flatter the comparison. */
  private static void checkFused(Path file) throws IOException {
    Path optimized = file.resolveSibling("optimized-" + file.getFileName());
    try (OrtSession.SessionOptions options = OnnxContender.options(1, 1)) {
      options.setOptimizedModelFilePath(optimized.toString());
      OrtEnvironment.getEnvironment().createSession(file.toString(), options).close();
    } catch (OrtException e) {
      throw new IOException(e);
    }
    Map<String, Long> operators =
        ModelProto.parseFrom(Files.readAllBytes(optimized)).getGraph().getNodeList().stream()
            .collect(
                Collectors.groupingBy(NodeProto::getOpType, TreeMap::new, Collectors.counting()));
    Files.delete(optimized);
    System.err.println(file.getFileName() + " runs as " + operators);
    if (!Collections.disjoint(operators.keySet(), FLOAT_OPERATORS)
        || operators.getOrDefault("QuantizeLinear", 0L) != 1) {
      throw new IllegalStateException("ONNX Runtime did not fuse " + file + " fully: " + operators);
    }
  }
}
