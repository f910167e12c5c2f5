package org.dl4jebs.layers.fused;

import java.util.Arrays;
import org.deeplearning4j.nn.gradient.Gradient;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.graph.vertex.impl.MergeVertex;
import org.deeplearning4j.nn.workspace.ArrayType;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.dl4jebs.layers.internal.cpu.loops.Rows;
import org.dl4jebs.layers.internal.cpu.threads.Addresses;
import org.nd4j.common.primitives.Pair;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;

/** Joins images along one axis; the stock vertex takes the other cases, and reports misfits. */
// DL4J never serializes a runtime vertex, and its base class drops the varargs of setInputs.
@SuppressWarnings({"serial", "overrides"})
final class MergeRuntime extends MergeVertex {
  private final int axis;

  // Of the last forward pass, if it was fused.
  private long[][] shapes = {};

  MergeRuntime(ComputationGraph graph, String name, int index, DataType dataType, int axis) {
    super(graph, name, index, dataType, axis);
    this.axis = axis;
  }

  private long[] withLength(INDArray images, long length) {
    long[] shape = images.shape().clone();
    shape[axis] = length;
    return shape;
  }

  private boolean joinsImages() {
    return canDoForward()
        && axis > 0
        && Arrays.stream(inputs).allMatch(part -> part.rank() == 4)
        && Arrays.stream(inputs)
            .allMatch(part -> Arrays.equals(withLength(part, 0), withLength(inputs[0], 0)));
  }

  @Override
  public INDArray doForward(boolean training, LayerWorkspaceMgr memory) {
    if (!joinsImages()) {
      shapes = new long[0][];
      return super.doForward(training, memory);
    }
    shapes = Arrays.stream(inputs).map(INDArray::shape).toArray(long[][]::new);
    INDArray whole =
        Addresses.allocate(
            memory,
            ArrayType.ACTIVATIONS,
            withLength(inputs[0], Arrays.stream(shapes).mapToLong(shape -> shape[axis]).sum()));
    long first = 0;
    for (INDArray part : inputs) {
      Rows.copy(Addresses.dense(part), whole, axis, first, true);
      first += part.size(axis);
    }
    return whole;
  }

  @Override
  public Pair<Gradient, INDArray[]> doBackward(boolean truncated, LayerWorkspaceMgr memory) {
    if (shapes.length == 0) {
      return super.doBackward(truncated, memory);
    }
    long[] joined = shapes[0].clone();
    joined[axis] = Arrays.stream(shapes).mapToLong(shape -> shape[axis]).sum();
    INDArray whole = Addresses.dense(epsilon.reshape('c', joined));
    INDArray[] parts = new INDArray[shapes.length];
    long first = 0;
    for (int i = 0; i < parts.length; i++) {
      parts[i] = Addresses.allocate(memory, ArrayType.ACTIVATION_GRAD, shapes[i]);
      Rows.copy(parts[i], whole, axis, first, false);
      first += shapes[i][axis];
    }
    return new Pair<>(null, parts);
  }
}
