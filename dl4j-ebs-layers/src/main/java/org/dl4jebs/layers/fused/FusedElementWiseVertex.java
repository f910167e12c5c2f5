package org.dl4jebs.layers.fused;

import org.deeplearning4j.nn.conf.graph.ElementWiseVertex;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.dl4jebs.layers.internal.cpu.FusedPath;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.shade.jackson.annotation.JsonProperty;

/** A sum or product in one pass on the CPU, and as the stock vertex elsewhere. */
public final class FusedElementWiseVertex extends ElementWiseVertex {
  private static final long serialVersionUID = 1;

  FusedElementWiseVertex(@JsonProperty("op") Op op) {
    super(op);
  }

  @Override
  public FusedElementWiseVertex clone() {
    return new FusedElementWiseVertex(op);
  }

  @Override
  public org.deeplearning4j.nn.graph.vertex.GraphVertex instantiate(
      ComputationGraph graph,
      String name,
      int index,
      @Nullable INDArray paramsView,
      boolean initializeParams,
      DataType dataType) {
    if (!FusedPath.supports(dataType) || (op != Op.Add && op != Op.Product)) {
      return super.instantiate(graph, name, index, paramsView, initializeParams, dataType);
    }
    return op == Op.Add
        ? new AddRuntime(graph, name, index, dataType)
        : new ProductRuntime(graph, name, index, dataType);
  }
}
