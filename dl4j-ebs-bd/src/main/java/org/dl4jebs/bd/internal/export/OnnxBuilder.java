package org.dl4jebs.bd.internal.export;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Deque;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import onnx.Onnx.AttributeProto;
import onnx.Onnx.AttributeProto.AttributeType;
import onnx.Onnx.GraphProto;
import onnx.Onnx.ModelProto;
import onnx.Onnx.NodeProto;
import onnx.Onnx.TensorProto;
import onnx.Onnx.TensorShapeProto;
import onnx.Onnx.ValueInfoProto;
import org.dl4jebs.bd.internal.graph.Axis;
import org.dl4jebs.bd.internal.graph.Window;
import org.nd4j.shade.protobuf.ByteString;

/** Assembles an ONNX model with ND4J's protobuf classes. Values are referred to by name. */
public final class OnnxBuilder {
  public static final String INPUT = "pixels";
  public static final String OUTPUT = "scores";
  private static final int IR_VERSION = 7;
  private static final int OPSET = 13;

  private final GraphProto.Builder graph = GraphProto.newBuilder().setName("dl4j-ebs");
  private String scope = "";
  private int values;

  /** Names what follows after a layer. */
  public void enter(String layer) {
    scope = layer;
  }

  private String fresh(String kind) {
    return scope + "/" + kind + "_" + values++;
  }

  public String op(String type, String... inputs) {
    return op(type, List.of(), inputs);
  }

  public String op(String type, List<AttributeProto> attributes, String... inputs) {
    String name = fresh(type);
    graph.addNode(
        NodeProto.newBuilder()
            .setOpType(type)
            .setName(name)
            .addAllInput(List.of(inputs))
            .addOutput(name)
            .addAllAttribute(attributes));
    return name;
  }

  public static AttributeProto integer(String name, long value) {
    return AttributeProto.newBuilder().setName(name).setType(AttributeType.INT).setI(value).build();
  }

  public static AttributeProto real(String name, float value) {
    return AttributeProto.newBuilder()
        .setName(name)
        .setType(AttributeType.FLOAT)
        .setF(value)
        .build();
  }

  static AttributeProto text(String name, String value) {
    return AttributeProto.newBuilder()
        .setName(name)
        .setType(AttributeType.STRING)
        .setS(ByteString.copyFromUtf8(value))
        .build();
  }

  public static AttributeProto integers(String name, long... values) {
    AttributeProto.Builder attribute =
        AttributeProto.newBuilder().setName(name).setType(AttributeType.INTS);
    Arrays.stream(values).forEach(attribute::addInts);
    return attribute.build();
  }

  /** The attributes of a convolution or pooling. */
  public static List<AttributeProto> geometry(Window window) {
    Axis y = window.y;
    Axis x = window.x;
    List<AttributeProto> attributes = new ArrayList<>();
    attributes.add(integers("kernel_shape", y.kernel, x.kernel));
    attributes.add(integers("strides", y.stride, x.stride));
    attributes.add(integers("pads", y.before, x.before, y.after, x.after));
    if (y.dilation * x.dilation > 1) {
      attributes.add(integers("dilations", y.dilation, x.dilation));
    }
    return attributes;
  }

  public String times(String x, double factor) {
    return op("Mul", x, scalar(factor));
  }

  public String plus(String x, double term) {
    return op("Add", x, scalar(term));
  }

  String gather(String x, int axis, int[] indices) {
    return op("Gather", List.of(integer("axis", axis)), x, ints(indices));
  }

  public String scalar(double value) {
    return floats(new float[] {(float) value});
  }

  public String floats(float[] data, long... dimensions) {
    ByteBuffer buffer = littleEndian(data.length * Float.BYTES);
    buffer.asFloatBuffer().put(data);
    return constant(TensorProto.DataType.FLOAT, buffer, dimensions);
  }

  public String ints(int[] data) {
    ByteBuffer buffer = littleEndian(data.length * Integer.BYTES);
    buffer.asIntBuffer().put(data);
    return constant(TensorProto.DataType.INT32, buffer, data.length);
  }

  public String longs(long... data) {
    ByteBuffer buffer = littleEndian(data.length * Long.BYTES);
    buffer.asLongBuffer().put(data);
    return constant(TensorProto.DataType.INT64, buffer, data.length);
  }

  public String bytes(boolean signed, byte[] data, long... dimensions) {
    return constant(
        signed ? TensorProto.DataType.INT8 : TensorProto.DataType.UINT8,
        ByteBuffer.wrap(data),
        dimensions);
  }

  private static ByteBuffer littleEndian(int bytes) {
    return ByteBuffer.allocate(bytes).order(ByteOrder.LITTLE_ENDIAN);
  }

  private String constant(TensorProto.DataType type, ByteBuffer data, long... dimensions) {
    TensorProto.Builder tensor = TensorProto.newBuilder().setName(fresh("constant"));
    Arrays.stream(dimensions).forEach(tensor::addDims);
    graph.addInitializer(
        tensor.setDataType(type.getNumber()).setRawData(ByteString.copyFrom(data)));
    return tensor.getName();
  }

  /** Adds an output. The dimensions leave out the batch, which is free. */
  public void output(String name, String value, long... dimensions) {
    graph.addNode(NodeProto.newBuilder().setOpType("Identity").addInput(value).addOutput(name));
    graph.addOutput(batchOf(name, dimensions));
  }

  /** Leaves out what no output needs. The input's dimensions leave out the batch too. */
  public ModelProto build(long[] input, Map<String, String> metadata) {
    graph.addInput(batchOf(INPUT, input));
    prune();
    ModelProto.Builder model =
        ModelProto.newBuilder()
            .setIrVersion(IR_VERSION)
            .setProducerName("dl4j-ebs")
            .setGraph(graph);
    model.addOpsetImportBuilder().setVersion(OPSET);
    metadata.forEach((key, value) -> model.addMetadataPropsBuilder().setKey(key).setValue(value));
    return model.build();
  }

  private void prune() {
    Set<String> needed = new HashSet<>();
    graph.getOutputList().forEach(output -> needed.add(output.getName()));
    Deque<NodeProto> nodes = new ArrayDeque<>();
    for (int i = graph.getNodeCount() - 1; i >= 0; i--) {
      if (needed.contains(graph.getNode(i).getOutput(0))) {
        needed.addAll(graph.getNode(i).getInputList());
        nodes.addFirst(graph.getNode(i));
      }
    }
    List<TensorProto> constants =
        graph.getInitializerList().stream()
            .filter(tensor -> needed.contains(tensor.getName()))
            .collect(Collectors.toList());
    graph.clearNode().addAllNode(nodes).clearInitializer().addAllInitializer(constants);
  }

  private static ValueInfoProto batchOf(String name, long[] dimensions) {
    TensorShapeProto.Builder shape = TensorShapeProto.newBuilder();
    shape.addDimBuilder().setDimParam("batch");
    Arrays.stream(dimensions).forEach(size -> shape.addDimBuilder().setDimValue(size));
    ValueInfoProto.Builder value = ValueInfoProto.newBuilder().setName(name);
    value
        .getTypeBuilder()
        .getTensorTypeBuilder()
        .setElemType(TensorProto.DataType.FLOAT_VALUE)
        .setShape(shape);
    return value.build();
  }
}
