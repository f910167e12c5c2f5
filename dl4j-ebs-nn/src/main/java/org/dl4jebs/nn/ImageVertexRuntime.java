package org.dl4jebs.nn;

import org.deeplearning4j.nn.api.MaskState;
import org.deeplearning4j.nn.gradient.Gradient;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.graph.vertex.BaseGraphVertex;
import org.deeplearning4j.nn.workspace.ArrayType;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.jspecify.annotations.Nullable;
import org.nd4j.common.primitives.Pair;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;

/** Runs any {@link ImageVertex}, and puts its results where DL4J expects them. */
// DL4J never saves runtime vertices, and its base class drops the varargs of its own interface.
@SuppressWarnings({"serial", "overrides"})
final class ImageVertexRuntime extends BaseGraphVertex {
  private final ImageVertex function;

  ImageVertexRuntime(
      ImageVertex function, ComputationGraph graph, String name, int index, DataType dataType) {
    super(graph, name, index, null, null, dataType);
    this.function = function;
  }

  @Override
  public INDArray doForward(boolean training, LayerWorkspaceMgr memory) {
    return memory.dup(ArrayType.ACTIVATIONS, function.forward(inputs[0].castTo(dataType)), 'c');
  }

  @Override
  public Pair<Gradient, INDArray[]> doBackward(boolean truncated, LayerWorkspaceMgr memory) {
    INDArray gradient = function.backward(inputs[0].castTo(dataType), epsilon.castTo(dataType));
    return new Pair<>(null, new INDArray[] {memory.dup(ArrayType.ACTIVATION_GRAD, gradient, 'c')});
  }

  @Override
  public boolean hasLayer() {
    return false;
  }

  @Override
  public org.deeplearning4j.nn.api.@Nullable Layer getLayer() {
    return null;
  }

  @Override
  public void setBackpropGradientsViewArray(@Nullable INDArray view) {}

  @Override
  public @Nullable Pair<INDArray, MaskState> feedForwardMaskArrays(
      INDArray @Nullable [] masks, MaskState state, int batchSize) {
    return masks == null || masks.length == 0 ? null : new Pair<>(masks[0], state);
  }

  @Override
  public String toString() {
    return vertexName + ": " + function;
  }
}
