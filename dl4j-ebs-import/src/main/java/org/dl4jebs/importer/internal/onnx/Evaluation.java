package org.dl4jebs.importer.internal.onnx;

import static java.util.Objects.requireNonNull;
import static org.dl4jebs.importer.internal.operations.Refusal.require;

import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import onnx.Onnx.GraphProto;
import onnx.Onnx.NodeProto;
import onnx.Onnx.TensorProto;
import org.dl4jebs.importer.internal.operations.Limits;
import org.dl4jebs.importer.internal.operations.Refusal;

/** One run through a graph, which knows each tensor by name. */
final class Evaluation {
  /** Most nodes of a graph with free sizes only compute shapes. */
  private static final int MOST_NODES = 5 * Limits.OPERATIONS;

  /** What gives the same for integers as for the real numbers that they are read as. */
  private static final Set<String> MOVES =
      Set.of(
          "Identity", "Transpose", "Reshape", "Squeeze", "Unsqueeze", "Gather", "Slice", "Shape");

  final int opset;
  final boolean channelsLast;

  /** The batch size that the file fixes, and has built into its shapes; else 1. */
  final long batch;

  final StoredTensors tensors;

  private final Map<String, Tensor> values = new HashMap<>();
  private final Map<String, TensorProto> stored = new HashMap<>();
  private final Map<String, String> unsupported = new HashMap<>();
  private final Set<String> integerSignals = new HashSet<>();
  private int nodes;
  private boolean takesImages;

  Evaluation(int opset, boolean channelsLast, long batch, StoredTensors tensors) {
    this.opset = opset;
    this.channelsLast = channelsLast;
    this.batch = batch;
    this.tensors = tensors;
  }

  void setInput(String name, Signal image, boolean isInteger) {
    values.put(name, image);
    takesImages = image.rank() == 4;
    if (isInteger) {
      integerSignals.add(name);
    }
  }

  boolean takesImages() {
    return takesImages;
  }

  Tensor tensor(String name) {
    Tensor known = values.get(name);
    if (known == null) {
      require(
          !unsupported.containsKey(name),
          "it takes '"
              + name
              + "', a further output of "
              + unsupported.get(name)
              + ", of which only the first is supported");
      require(stored.containsKey(name), "it takes '" + name + "', which nothing before it gives");
      known = tensors.decode(requireNonNull(stored.get(name)));
      values.put(name, known);
    }
    return known;
  }

  /** Gives the graph's outputs. A branch of an If shares the names of the graph around it. */
  List<Tensor> run(GraphProto graph) {
    require(graph.getSparseInitializerCount() == 0, "the model has sparse weights");
    for (TensorProto tensor : graph.getInitializerList()) {
      require(
          stored.put(tensor.getName(), tensor) == null,
          "two tensors are named '" + tensor.getName() + "'");
    }
    for (NodeProto node : graph.getNodeList()) {
      require(++nodes <= MOST_NODES, "the model has more than " + MOST_NODES + " nodes");
      try {
        run(node);
      } catch (Refusal refusal) {
        throw refusal.at(Node.place(node));
      }
    }
    return graph.getOutputList().stream()
        .map(output -> tensor(output.getName()))
        .collect(Collectors.toList());
  }

  private void run(NodeProto proto) {
    Node node = new Node(this, proto);
    if (!OnnxReader.isStandard(proto.getDomain())) {
      throw Advice.foreign(proto.getDomain());
    }
    boolean integers =
        proto.getInputList().stream().anyMatch(integerSignals::contains)
            && !node.type.startsWith("Cast");
    require(!integers || MOVES.contains(node.type), "it computes with the image as integers");
    List<Tensor> results = Operators.apply(node);
    node.requireAllRead();
    for (int i = 0; i < proto.getOutputCount(); i++) {
      String name = proto.getOutput(i);
      if (i >= results.size()) {
        unsupported.put(name, node.place());
      } else if (!name.isEmpty()) {
        Tensor result = results.get(i);
        require(
            values.put(name, result) == null && !stored.containsKey(name),
            "two tensors are named '" + name + "'");
        if (result instanceof Signal) {
          require(
              batch == 1 || (result.rank() > 0 && result.sizes[0] == 1), Advice.MIXES_THE_BATCH);
          if (integers) {
            integerSignals.add(name);
          }
        }
      }
    }
  }
}
