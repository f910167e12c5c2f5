package org.dl4jebs.search.internal.tuning;

import static java.util.Objects.requireNonNull;

import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.BiFunction;
import java.util.function.Predicate;
import org.deeplearning4j.nn.api.Layer;
import org.deeplearning4j.nn.conf.InputPreProcessor;
import org.deeplearning4j.nn.gradient.Gradient;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.graph.vertex.GraphVertex;
import org.deeplearning4j.nn.workspace.ArrayType;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.dl4jebs.layers.QuantizedLayer;
import org.dl4jebs.layers.internal.network.FusedForms;
import org.dl4jebs.layers.internal.network.Network;
import org.dl4jebs.layers.internal.network.Node;
import org.jspecify.annotations.Nullable;
import org.nd4j.common.primitives.Pair;
import org.nd4j.linalg.api.memory.MemoryWorkspace;
import org.nd4j.linalg.api.memory.MemoryWorkspaceManager;
import org.nd4j.linalg.api.memory.conf.WorkspaceConfiguration;
import org.nd4j.linalg.api.memory.enums.LearningPolicy;
import org.nd4j.linalg.api.memory.enums.SpillPolicy;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

/**
 * Runs some of a network's nodes forward and back, which DL4J does only for all of them. All memory
 * is one workspace, which closing frees.
 */
final class Backpropagation implements AutoCloseable {
  private static final String WORKSPACE = "dl4j-ebs-backpropagation";

  /** Hears of each node on the way back. The arrays are valid only during the call. */
  interface Listener {
    /** The gradient of the node's output. */
    default void output(Node node, INDArray gradient) {}

    /** The gradients of a layer's parameters. */
    default void parameters(Node node, Gradient gradient) {}
  }

  private final Network network;
  private final LayerWorkspaceMgr memory =
      LayerWorkspaceMgr.builder()
          .defaultWorkspace(
              WORKSPACE,
              WorkspaceConfiguration.builder()
                  .initialSize(0)
                  .overallocationLimit(0)
                  .policyLearning(LearningPolicy.FIRST_LOOP)
                  .policySpill(SpillPolicy.REALLOCATE)
                  .build())
          .build();

  /** The network must be a private one, with no loss layers, dropout or frozen wrappers. */
  Backpropagation(Network network) {
    this.network = network;
    network.gradients();
  }

  /**
   * One pass each way.
   *
   * @param loss gives the gradient of each of the outputs, from its name and value
   * @param wanted the gradient goes no further back than it takes to reach these nodes
   */
  @SuppressWarnings("try")
  void run(
      List<Node> nodes,
      Values known,
      List<String> outputs,
      BiFunction<String, INDArray, float[]> loss,
      Predicate<Node> wanted,
      Listener listener) {
    try (MemoryWorkspace open = memory.notifyScopeEntered(ArrayType.ACTIVATIONS)) {
      Map<String, INDArray> values = known.readBy(nodes);
      INDArray any = values.values().iterator().next();
      int batch = (int) any.size(0);
      if (network.model() instanceof ComputationGraph) {
        // Vertices ask the network's inputs for nothing but the size of the batch.
        ((ComputationGraph) network.model())
            .setInputs(network.inputNames().stream().map(name -> any).toArray(INDArray[]::new));
      }
      Set<String> reached = new HashSet<>();
      for (Node node : nodes) {
        values.put(node.name(), forward(node, values, batch));
        if (wanted.test(node) || node.inputs().stream().anyMatch(reached::contains)) {
          reached.add(node.name());
        }
      }
      Map<String, INDArray> gradients = new HashMap<>();
      for (String name : outputs) {
        INDArray value = requireNonNull(values.get(name));
        gradients.put(name, Values.array(loss.apply(name, value), value.shape()));
      }
      for (int i = nodes.size() - 1; i >= 0; i--) {
        Node node = nodes.get(i);
        INDArray gradient = gradients.remove(node.name());
        if (gradient != null && reached.contains(node.name())) {
          listener.output(node, gradient);
          @Nullable INDArray[] passed = backward(node, gradient, batch, listener);
          for (int input = 0; input < passed.length; input++) {
            if (passed[input] != null && reached.contains(node.inputs().get(input))) {
              gradients.merge(node.inputs().get(input), passed[input], INDArray::add);
            }
          }
        }
      }
    } finally {
      nodes.forEach(this::clear);
    }
  }

  private INDArray forward(Node node, Map<String, INDArray> values, int batch) {
    INDArray[] inputs = node.inputs().stream().map(values::get).toArray(INDArray[]::new);
    if (node.config() == null) {
      vertex(node).setInputs(inputs);
      return vertex(node).doForward(true, memory);
    }
    InputPreProcessor first = node.preProcessor();
    INDArray input = first == null ? inputs[0] : first.preProcess(inputs[0], batch, memory);
    Class<?> type = node.config().getClass();
    // Some stock layers overwrite their input.
    boolean safe = node.config() instanceof QuantizedLayer || FusedForms.stockClass(type) != type;
    return node.runtime().activate(safe ? input : input.dup(), true, memory);
  }

  private @Nullable INDArray[] backward(
      Node node, INDArray gradient, int batch, Listener listener) {
    if (node.config() == null) {
      vertex(node).setEpsilon(gradient);
      return vertex(node).doBackward(false, memory).getSecond();
    }
    Layer layer = node.runtime();
    Pair<Gradient, INDArray> result = layer.backpropGradient(gradient, memory);
    listener.parameters(node, result.getFirst());
    InputPreProcessor first = node.preProcessor();
    INDArray passed = result.getSecond();
    return new INDArray[] {
      first == null || passed == null ? passed : first.backprop(passed, batch, memory)
    };
  }

  private void clear(Node node) {
    if (node.config() == null) {
      vertex(node).clear();
    } else {
      node.runtime().clear();
    }
  }

  private GraphVertex vertex(Node node) {
    return ((ComputationGraph) network.model()).getVertex(node.name());
  }

  @Override
  public void close() {
    MemoryWorkspaceManager workspaces = Nd4j.getWorkspaceManager();
    if (workspaces.checkIfWorkspaceExists(WORKSPACE)) {
      MemoryWorkspace own = workspaces.getWorkspaceForCurrentThread(WORKSPACE);
      own.destroyWorkspace(true);
      workspaces.destroyWorkspace(own);
    }
  }
}
