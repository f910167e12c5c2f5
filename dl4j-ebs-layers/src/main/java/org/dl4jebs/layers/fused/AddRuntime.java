package org.dl4jebs.layers.fused;

import org.deeplearning4j.nn.gradient.Gradient;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.graph.vertex.impl.ElementWiseVertex;
import org.deeplearning4j.nn.workspace.ArrayType;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.dl4jebs.layers.internal.cpu.loops.Elementwise;
import org.nd4j.common.primitives.Pair;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;

/** Adds two inputs of one shape; the stock vertex takes the other cases. */
// DL4J never serializes a runtime vertex, and its base class drops the varargs of setInputs.
@SuppressWarnings({"serial", "overrides"})
final class AddRuntime extends ElementWiseVertex {
  AddRuntime(ComputationGraph graph, String name, int index, DataType dataType) {
    super(graph, name, index, Op.Add, dataType);
  }

  private boolean isPlainPair() {
    return canDoForward() && inputs.length == 2 && inputs[0].equalShapes(inputs[1]);
  }

  @Override
  public INDArray doForward(boolean training, LayerWorkspaceMgr memory) {
    return isPlainPair()
        ? Elementwise.add(inputs[0], inputs[1], memory, ArrayType.ACTIVATIONS)
        : super.doForward(training, memory);
  }

  @Override
  public Pair<Gradient, INDArray[]> doBackward(boolean truncated, LayerWorkspaceMgr memory) {
    if (!isPlainPair()) {
      return super.doBackward(truncated, memory);
    }
    // Two copies, because DL4J adds other branches' gradients into them.
    return new Pair<>(
        null,
        new INDArray[] {
          Elementwise.copy(epsilon, memory, ArrayType.ACTIVATION_GRAD),
          Elementwise.copy(epsilon, memory, ArrayType.ACTIVATION_GRAD)
        });
  }
}
