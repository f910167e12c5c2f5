package org.dl4jebs.layers.internal.network;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BiFunction;
import java.util.function.Consumer;
import org.deeplearning4j.nn.workspace.ArrayType;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.nd4j.linalg.api.memory.MemoryWorkspace;
import org.nd4j.linalg.api.memory.MemoryWorkspaceManager;
import org.nd4j.linalg.api.memory.conf.WorkspaceConfiguration;
import org.nd4j.linalg.api.memory.enums.LearningPolicy;
import org.nd4j.linalg.api.memory.enums.SpillPolicy;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.indexing.NDArrayIndex;

/**
 * Runs inference one node at a time, so that a visitor can look at a layer's input, and change the
 * layer, before it runs. All memory is one workspace, which closing the walker frees.
 */
public final class Walker implements AutoCloseable {
  /**
   * Sees each node's first input, after its preprocessor. The array is valid only during the call.
   */
  @FunctionalInterface
  public interface Visitor {
    void before(Node node, INDArray input);
  }

  // 64 CIFAR images, or one of ImageNet's: a walk holds all of a batch's activations at once.
  public static final long BATCH_FLOATS = 200_000;

  private final Network network;
  private final String workspace;
  private final LayerWorkspaceMgr memory;

  public Walker(Network network) {
    this(network, "walk");
  }

  /** A walker that runs within another's walk needs a name of its own. */
  public Walker(Network network, String name) {
    this.network = network;
    workspace = "dl4j-ebs-" + name;
    memory =
        LayerWorkspaceMgr.builder()
            .defaultWorkspace(
                workspace,
                WorkspaceConfiguration.builder()
                    .initialSize(0)
                    .overallocationLimit(0)
                    .policyLearning(LearningPolicy.FIRST_LOOP)
                    .policySpill(SpillPolicy.REALLOCATE)
                    .build())
            .build();
  }

  /** Copies of a batch's first examples, in batches that are small enough to walk with. */
  public static List<INDArray[]> slices(INDArray[] features, long examples) {
    return slices(features, examples, BATCH_FLOATS);
  }

  /** The same with batches of about so many values. */
  public static List<INDArray[]> slices(INDArray[] features, long examples, long batchFloats) {
    long floats = Arrays.stream(features).mapToLong(INDArray::length).sum();
    long floatsEach = Math.max(1, floats / Math.max(1, features[0].size(0)));
    long size = Math.max(1, batchFloats / floatsEach);
    List<INDArray[]> slices = new ArrayList<>();
    for (long from = 0; from < examples; from += size) {
      long start = from;
      long end = Math.min(examples, from + size);
      slices.add(
          Arrays.stream(features)
              .map(input -> input.get(NDArrayIndex.interval(start, end)).dup('c').detach())
              .toArray(INDArray[]::new));
    }
    return slices;
  }

  /** The features under the names of the network's inputs. */
  public Map<String, INDArray> named(INDArray[] features) {
    List<String> inputNames = network.inputNames();
    if (features.length != inputNames.size()) {
      throw new IllegalArgumentException(
          "The network has " + inputNames.size() + " inputs, but the data has " + features.length);
    }
    Map<String, INDArray> inputs = new HashMap<>();
    for (int i = 0; i < features.length; i++) {
      inputs.put(inputNames.get(i), features[i].castTo(network.dataType()));
    }
    return inputs;
  }

  /** Returns the shape of every input and every node's output. */
  public Map<String, long[]> walk(INDArray[] features, Visitor visitor) {
    Map<String, long[]> shapes = new HashMap<>();
    run(
        network.nodes(),
        named(features),
        (node, input) -> {
          visitor.before(node, input);
          return input;
        },
        values -> values.forEach((name, value) -> shapes.put(name, value.shape())));
    return shapes;
  }

  /**
   * Runs some nodes, in order.
   *
   * @param known whatever else they read, by name
   * @param editor like a {@link Visitor}, and returns the input that the node is to get
   * @param reader gets the known and the new values, of which the new are valid only during the
   *     call
   */
  @SuppressWarnings("try")
  public void run(
      List<Node> nodes,
      Map<String, INDArray> known,
      BiFunction<Node, INDArray, INDArray> editor,
      Consumer<Map<String, INDArray>> reader) {
    // Vertices ask the network's inputs for nothing but the size of the batch.
    INDArray[] features =
        network.inputNames().stream()
            .map(name -> known.getOrDefault(name, known.values().iterator().next()))
            .toArray(INDArray[]::new);
    try (MemoryWorkspace open = memory.notifyScopeEntered(ArrayType.ACTIVATIONS)) {
      Map<String, INDArray> values = new HashMap<>(known);
      for (Node node : nodes) {
        Cancellation.check();
        INDArray[] inputs = node.inputs().stream().map(values::get).toArray(INDArray[]::new);
        if (node.preProcessor() != null) {
          inputs[0] = node.preProcessor().preProcess(inputs[0], (int) features[0].size(0), memory);
        }
        inputs[0] = editor.apply(node, inputs[0]);
        if (mayOverwriteInput(node)) {
          inputs[0] = inputs[0].dup();
        }
        values.put(node.name(), network.activate(node, inputs, features, memory));
      }
      reader.accept(values);
    }
  }

  /** Shows a layer's input, after its preprocessor, without running the layer. */
  @SuppressWarnings("try")
  public void inputOf(Node node, Map<String, INDArray> known, Consumer<INDArray> reader) {
    INDArray input = requireNonNull(known.get(node.inputs().get(0)));
    try (MemoryWorkspace open = memory.notifyScopeEntered(ArrayType.ACTIVATIONS)) {
      reader.accept(
          node.preProcessor() == null
              ? input
              : node.preProcessor().preProcess(input, (int) input.size(0), memory));
    }
  }

  /** Which matters if another node reads it later. */
  private static boolean mayOverwriteInput(Node node) {
    return (node.kind() == LayerKind.ACTIVATION
            && node.runtime().getClass() == org.deeplearning4j.nn.layers.ActivationLayer.class)
        || node.kind() == LayerKind.PRELU
        || node.loss() != null;
  }

  @Override
  public void close() {
    MemoryWorkspaceManager workspaces = Nd4j.getWorkspaceManager();
    if (workspaces.checkIfWorkspaceExists(workspace)) {
      MemoryWorkspace own = workspaces.getWorkspaceForCurrentThread(workspace);
      own.destroyWorkspace(true);
      workspaces.destroyWorkspace(own);
    }
  }
}
