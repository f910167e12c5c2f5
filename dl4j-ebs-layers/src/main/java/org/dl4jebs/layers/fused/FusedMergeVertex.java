package org.dl4jebs.layers.fused;

import org.deeplearning4j.nn.conf.graph.MergeVertex;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.dl4jebs.layers.internal.cpu.FusedPath;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;

/** Concatenation in one pass on the CPU, and as the stock vertex elsewhere. */
public final class FusedMergeVertex extends MergeVertex {
  private static final long serialVersionUID = 1;

  private FusedMergeVertex() {}

  @Override
  public FusedMergeVertex clone() {
    FusedMergeVertex copy = new FusedMergeVertex();
    copy.setMergeAxis(getMergeAxis());
    return copy;
  }

  @Override
  public org.deeplearning4j.nn.graph.vertex.GraphVertex instantiate(
      ComputationGraph graph,
      String name,
      int index,
      @Nullable INDArray paramsView,
      boolean initializeParams,
      DataType dataType) {
    return FusedPath.supports(dataType)
        ? new MergeRuntime(graph, name, index, dataType, getMergeAxis())
        : super.instantiate(graph, name, index, paramsView, initializeParams, dataType);
  }
}
