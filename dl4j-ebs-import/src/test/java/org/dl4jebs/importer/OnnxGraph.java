package org.dl4jebs.importer;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import onnx.Onnx.AttributeProto;
import onnx.Onnx.GraphProto;
import onnx.Onnx.ModelProto;
import onnx.Onnx.NodeProto;
import onnx.Onnx.TensorProto;
import onnx.Onnx.TypeProto;

/** Writes a chain of ONNX nodes, each of which reads the one before it. */
final class OnnxGraph {
  final ModelProto.Builder model = ModelProto.newBuilder().setIrVersion(8);
  final GraphProto.Builder graph = model.getGraphBuilder();

  private String last = "image";

  OnnxGraph(long... sizes) {
    model.addOpsetImportBuilder().setVersion(17);
    TypeProto.Tensor.Builder type =
        graph
            .addInputBuilder()
            .setName(last)
            .getTypeBuilder()
            .getTensorTypeBuilder()
            .setElemType(TensorProto.DataType.FLOAT_VALUE);
    for (long size : sizes) {
      type.getShapeBuilder().addDimBuilder().setDimValue(size);
    }
  }

  /** The node is named for its type, in lower case. */
  OnnxGraph then(String type, String... others) {
    String name = type.toLowerCase(Locale.ROOT);
    String output = name + "_output" + graph.getNodeCount();
    graph
        .addNodeBuilder()
        .setOpType(type)
        .setName(name)
        .addInput(last)
        .addAllInput(List.of(others))
        .addOutput(output);
    last = output;
    return this;
  }

  NodeProto.Builder node() {
    return graph.getNodeBuilder(graph.getNodeCount() - 1);
  }

  OnnxGraph with(String attribute, long value) {
    node()
        .addAttributeBuilder()
        .setName(attribute)
        .setType(AttributeProto.AttributeType.INT)
        .setI(value);
    return this;
  }

  OnnxGraph withList(String attribute, long... values) {
    AttributeProto.Builder list =
        node().addAttributeBuilder().setName(attribute).setType(AttributeProto.AttributeType.INTS);
    Arrays.stream(values).forEach(list::addInts);
    return this;
  }

  OnnxGraph weights(String name, long[] sizes, float... values) {
    TensorProto.Builder tensor =
        graph.addInitializerBuilder().setName(name).setDataType(TensorProto.DataType.FLOAT_VALUE);
    Arrays.stream(sizes).forEach(tensor::addDims);
    for (float value : values) {
      tensor.addFloatData(value);
    }
    return this;
  }

  OnnxGraph list(String name, long... values) {
    TensorProto.Builder tensor =
        graph
            .addInitializerBuilder()
            .setName(name)
            .setDataType(TensorProto.DataType.INT64_VALUE)
            .addDims(values.length);
    Arrays.stream(values).forEach(tensor::addInt64Data);
    return this;
  }

  /** Adds up three channels, weighted 1, 2 and 3. */
  OnnxGraph convolution() {
    return weights("w", new long[] {1, 3, 1, 1}, 1, 2, 3).then("Conv", "w");
  }

  Path write(Path folder) throws IOException {
    graph.clearOutput().addOutputBuilder().setName(last);
    return Files.write(folder.resolve("model.onnx"), model.build().toByteArray());
  }
}
