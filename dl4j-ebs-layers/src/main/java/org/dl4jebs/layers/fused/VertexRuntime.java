package org.dl4jebs.layers.fused;

import java.util.Arrays;
import java.util.function.Function;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.graph.GraphVertex;
import org.deeplearning4j.nn.conf.layers.PoolingType;
import org.deeplearning4j.nn.gradient.Gradient;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.graph.vertex.impl.ScaleVertex;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.dl4jebs.layers.internal.arrays.ConvolutionShape;
import org.dl4jebs.layers.internal.cpu.loops.BatchFunction;
import org.dl4jebs.layers.internal.cpu.loops.Pooling;
import org.dl4jebs.layers.internal.cpu.loops.Resampling;
import org.dl4jebs.nn.ChannelSelectionVertex;
import org.dl4jebs.nn.PaddedPoolingVertex;
import org.dl4jebs.nn.ResizeVertex;
import org.jspecify.annotations.Nullable;
import org.nd4j.common.primitives.Pair;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;

/** Resizing, a selection of channels, or pooling with uneven padding. */
// DL4J never serializes a runtime vertex, and its base class drops the varargs of setInputs.
@SuppressWarnings({"serial", "overrides"})
final class VertexRuntime extends ScaleVertex {
  private final Function<INDArray, BatchFunction> function;

  /** The stock vertex that it extends passes masks on, and has no parameters. */
  VertexRuntime(
      ComputationGraph graph,
      String name,
      int index,
      DataType dataType,
      Function<INDArray, BatchFunction> function) {
    super(graph, name, index, 1, dataType);
    this.function = function;
  }

  /** Null if there is no loop for the vertex. */
  static @Nullable Function<INDArray, BatchFunction> functionOf(GraphVertex vertex) {
    if (vertex instanceof ResizeVertex) {
      ResizeVertex resize = (ResizeVertex) vertex;
      int rows = resize.getFormat() == CNN2DFormat.NHWC ? 1 : 2;
      // Columns first, which are the slow axis, while there are still few rows.
      return x ->
          new Resampling(x)
              .along(rows + 1, resize.sources(1, (int) x.size(rows + 1)))
              .along(rows, resize.sources(0, (int) x.size(rows)));
    } else if (vertex instanceof ChannelSelectionVertex) {
      ChannelSelectionVertex selection = (ChannelSelectionVertex) vertex;
      double[] channels = Arrays.stream(selection.getChannels()).asDoubleStream().toArray();
      return x ->
          new Resampling(x)
              .along(selection.getFormat() == CNN2DFormat.NHWC ? x.rank() - 1 : 1, channels);
    }
    return vertex instanceof PaddedPoolingVertex ? poolingOf((PaddedPoolingVertex) vertex) : null;
  }

  /** The loops count all of an average's padding, or none. */
  private static @Nullable Function<INDArray, BatchFunction> poolingOf(PaddedPoolingVertex vertex) {
    Pooling.Kind kind;
    if (vertex.getPoolingType() == PoolingType.MAX) {
      kind = Pooling.Kind.MAX;
    } else if (Arrays.equals(vertex.getCountedPadding(), new int[4])) {
      kind = Pooling.Kind.AVERAGE;
    } else if (Arrays.equals(vertex.getCountedPadding(), vertex.getPadding())) {
      kind = Pooling.Kind.AVERAGE_WITH_PADDING;
    } else {
      return null;
    }
    return x ->
        new Pooling(
            kind,
            ConvolutionShape.ofPooling(
                vertex.getKernel(),
                vertex.getStride(),
                vertex.getPadding(),
                vertex.getFormat(),
                x.shape()),
            x);
  }

  @Override
  public INDArray doForward(boolean training, LayerWorkspaceMgr memory) {
    return function.apply(inputs[0]).forward(memory);
  }

  @Override
  public Pair<Gradient, INDArray[]> doBackward(boolean truncated, LayerWorkspaceMgr memory) {
    return new Pair<>(null, new INDArray[] {function.apply(inputs[0]).backward(epsilon, memory)});
  }
}
