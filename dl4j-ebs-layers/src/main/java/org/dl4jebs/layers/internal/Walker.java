package org.dl4jebs.layers.internal;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.deeplearning4j.nn.conf.layers.LossLayer;
import org.deeplearning4j.nn.conf.layers.NoParamLayer;
import org.deeplearning4j.nn.workspace.ArrayType;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.nd4j.linalg.api.memory.MemoryWorkspace;
import org.nd4j.linalg.api.memory.MemoryWorkspaceManager;
import org.nd4j.linalg.api.memory.conf.WorkspaceConfiguration;
import org.nd4j.linalg.api.memory.enums.LearningPolicy;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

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

  private static final String WORKSPACE = "dl4j-ebs-walk";

  private final Network network;
  private final LayerWorkspaceMgr memory =
      LayerWorkspaceMgr.builder()
          .defaultWorkspace(
              WORKSPACE,
              WorkspaceConfiguration.builder()
                  .initialSize(0)
                  .overallocationLimit(0)
                  .policyLearning(LearningPolicy.FIRST_LOOP)
                  .build())
          .build();

  public Walker(Network network) {
    this.network = network;
  }

  /** Returns the shape of every input and every node's output. */
  @SuppressWarnings("try")
  public Map<String, long[]> walk(INDArray[] features, Visitor visitor) {
    List<String> inputNames = network.inputNames();
    if (features.length != inputNames.size()) {
      throw new IllegalArgumentException(
          "The network has " + inputNames.size() + " inputs, but the data has " + features.length);
    }
    Map<String, long[]> shapes = new HashMap<>();
    try (MemoryWorkspace open = memory.notifyScopeEntered(ArrayType.ACTIVATIONS)) {
      Map<String, INDArray> values = new HashMap<>();
      for (int i = 0; i < features.length; i++) {
        values.put(inputNames.get(i), features[i].castTo(network.dataType()));
      }
      for (Node node : network.nodes()) {
        INDArray[] inputs = node.inputs().stream().map(values::get).toArray(INDArray[]::new);
        if (node.preProcessor() != null) {
          inputs[0] = node.preProcessor().preProcess(inputs[0], (int) features[0].size(0), memory);
        }
        visitor.before(node, inputs[0]);
        if (node.config() instanceof NoParamLayer || node.config() instanceof LossLayer) {
          // Some of these overwrite their input, which another node may read later.
          inputs[0] = inputs[0].dup();
        }
        values.put(node.name(), network.activate(node, inputs, features, memory));
      }
      values.forEach((name, value) -> shapes.put(name, value.shape()));
    }
    return shapes;
  }

  @Override
  public void close() {
    MemoryWorkspaceManager workspaces = Nd4j.getWorkspaceManager();
    if (workspaces.checkIfWorkspaceExists(WORKSPACE)) {
      MemoryWorkspace workspace = workspaces.getWorkspaceForCurrentThread(WORKSPACE);
      workspace.destroyWorkspace(true);
      workspaces.destroyWorkspace(workspace);
    }
  }
}
