package org.dl4jebs.layers.fused;

import java.util.function.Function;
import org.deeplearning4j.nn.conf.graph.GraphVertex;
import org.deeplearning4j.nn.conf.inputs.InputType;
import org.deeplearning4j.nn.conf.memory.MemoryReport;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.dl4jebs.layers.internal.cpu.FusedPath;
import org.dl4jebs.layers.internal.cpu.loops.BatchFunction;
import org.dl4jebs.nn.BroadcastVertex;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.shade.jackson.annotation.JsonCreator;
import org.nd4j.shade.jackson.annotation.JsonProperty;

/** A vertex of {@code org.dl4jebs.nn} in one pass on the CPU, and as itself elsewhere. */
public final class FusedVertex extends GraphVertex {
  private static final long serialVersionUID = 1;

  private final GraphVertex stock;

  @JsonCreator
  public FusedVertex(@JsonProperty("stock") GraphVertex stock) {
    this.stock = stock;
  }

  /** The vertex that it stands for. */
  public GraphVertex getStock() {
    return stock;
  }

  @Override
  public org.deeplearning4j.nn.graph.vertex.GraphVertex instantiate(
      ComputationGraph graph,
      String name,
      int index,
      @Nullable INDArray paramsView,
      boolean initializeParams,
      DataType dataType) {
    if (stock instanceof BroadcastVertex) {
      return new FusedElementWiseVertex(((BroadcastVertex) stock).getOp())
          .instantiate(graph, name, index, paramsView, initializeParams, dataType);
    }
    Function<INDArray, BatchFunction> function =
        FusedPath.supports(dataType) ? VertexRuntime.functionOf(stock) : null;
    return function == null
        ? stock.instantiate(graph, name, index, paramsView, initializeParams, dataType)
        : new VertexRuntime(graph, name, index, dataType, function);
  }

  @Override
  public InputType getOutputType(int layerIndex, InputType... inputs) {
    return stock.getOutputType(layerIndex, inputs);
  }

  @Override
  public MemoryReport getMemoryReport(InputType... inputs) {
    return stock.getMemoryReport(inputs);
  }

  @Override
  public long numParams(boolean backprop) {
    return stock.numParams(backprop);
  }

  @Override
  public int minVertexInputs() {
    return stock.minVertexInputs();
  }

  @Override
  public int maxVertexInputs() {
    return stock.maxVertexInputs();
  }

  @Override
  public FusedVertex clone() {
    return new FusedVertex(stock.clone());
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof FusedVertex && stock.equals(((FusedVertex) other).stock);
  }

  @Override
  public int hashCode() {
    return stock.hashCode();
  }

  @Override
  public String toString() {
    return "Fused" + stock;
  }
}
