package org.dl4jebs.layers.fused;

import java.util.Arrays;
import org.deeplearning4j.nn.gradient.Gradient;
import org.deeplearning4j.nn.graph.ComputationGraph;
import org.deeplearning4j.nn.graph.vertex.impl.ElementWiseVertex;
import org.deeplearning4j.nn.workspace.ArrayType;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.dl4jebs.layers.internal.arrays.Tensors;
import org.dl4jebs.layers.internal.cpu.loops.Elementwise;
import org.dl4jebs.layers.internal.cpu.loops.ImageChannels;
import org.dl4jebs.layers.internal.cpu.threads.Addresses;
import org.nd4j.common.primitives.Pair;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;

/**
 * Multiplies two inputs of one shape, or images by a gate for each channel as squeeze-excite does;
 * the stock vertex takes the other cases.
 */
// DL4J never serializes a runtime vertex, and its base class drops the varargs of setInputs.
@SuppressWarnings({"serial", "overrides"})
final class ProductRuntime extends ElementWiseVertex {
  private static final int NONE = -1;

  ProductRuntime(ComputationGraph graph, String name, int index, DataType dataType) {
    super(graph, name, index, Op.Product, dataType);
  }

  private boolean isPlainPair() {
    return canDoForward() && inputs.length == 2 && inputs[0].equalShapes(inputs[1]);
  }

  /** Which input is the gate. */
  private int gate() {
    for (int i = 0; canDoForward() && inputs.length == 2 && i < 2; i++) {
      long[] images = inputs[1 - i].shape();
      if (images.length == 4
          && (Arrays.equals(inputs[i].shape(), new long[] {images[0], images[1], 1, 1})
              || Arrays.equals(inputs[i].shape(), new long[] {images[0], 1, 1, images[3]}))) {
        return i;
      }
    }
    return NONE;
  }

  private ImageChannels channels(int gate) {
    INDArray images = inputs[1 - gate];
    return new ImageChannels(
        images.shape(),
        !Arrays.equals(inputs[gate].shape(), new long[] {images.size(0), images.size(1), 1, 1}));
  }

  @Override
  public INDArray doForward(boolean training, LayerWorkspaceMgr memory) {
    if (isPlainPair()) {
      return Elementwise.multiply(inputs[0], inputs[1], memory, ArrayType.ACTIVATIONS);
    }
    int gate = gate();
    return gate == NONE
        ? super.doForward(training, memory)
        : gated(inputs[1 - gate], gate, memory, ArrayType.ACTIVATIONS);
  }

  private INDArray gated(INDArray values, int gate, LayerWorkspaceMgr memory, ArrayType type) {
    INDArray result = Addresses.allocate(memory, type, values.shape());
    channels(gate).affine(Addresses.dense(values), Tensors.toFloats(inputs[gate]), null, result);
    return result;
  }

  @Override
  public Pair<Gradient, INDArray[]> doBackward(boolean truncated, LayerWorkspaceMgr memory) {
    INDArray[] gradients = new INDArray[2];
    if (isPlainPair()) {
      Arrays.setAll(
          gradients,
          i -> Elementwise.multiply(epsilon, inputs[1 - i], memory, ArrayType.ACTIVATION_GRAD));
      return new Pair<>(null, gradients);
    }
    int gate = gate();
    if (gate == NONE) {
      return super.doBackward(truncated, memory);
    }
    INDArray dy = Addresses.dense(epsilon.reshape('c', inputs[1 - gate].shape()));
    gradients[1 - gate] = gated(dy, gate, memory, ArrayType.ACTIVATION_GRAD);
    gradients[gate] = Addresses.allocate(memory, ArrayType.ACTIVATION_GRAD, inputs[gate].shape());
    Addresses.put(gradients[gate], channels(gate).sums(dy, Addresses.dense(inputs[1 - gate])));
    return new Pair<>(null, gradients);
  }
}
