package org.dl4jebs.layers.internal.network;

import java.util.ArrayList;
import java.util.Arrays;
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

  private static final String WORKSPACE = "dl4j-ebs-walk";

  // 64 CIFAR images, or one of ImageNet's: a walk holds all of a batch's activations at once.
  private static final long BATCH_FLOATS = 200_000;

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

  /** Copies of a batch's first examples, in batches that are small enough to walk with. */
  public static List<INDArray[]> slices(INDArray[] features, long examples) {
    long floats = Arrays.stream(features).mapToLong(INDArray::length).sum();
    long floatsEach = Math.max(1, floats / Math.max(1, features[0].size(0)));
    long size = Math.max(1, BATCH_FLOATS / floatsEach);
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
