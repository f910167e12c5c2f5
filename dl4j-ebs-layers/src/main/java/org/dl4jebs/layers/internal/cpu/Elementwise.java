package org.dl4jebs.layers.internal.cpu;

import java.lang.ref.Reference;
import java.util.Arrays;
import org.deeplearning4j.nn.workspace.ArrayType;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.nd4j.linalg.api.ndarray.INDArray;

/** Single passes over whole arrays of one shape. Each result is new, in the given workspace. */
public final class Elementwise {
  private Elementwise() {}

  private interface Loop {
    void run(long a, long b, long out, long length);
  }

  /** The values, times {@code slope} where x is not positive: a leaky ReLU, or its gradient. */
  public static INDArray gate(
      INDArray x, INDArray values, float slope, LayerWorkspaceMgr memory, ArrayType type) {
    return apply(
        x, values, memory, type, (a, b, out, length) -> Loops.gate(a, b, out, length, slope));
  }

  public static INDArray add(INDArray a, INDArray b, LayerWorkspaceMgr memory, ArrayType type) {
    return apply(a, b, memory, type, Loops::add);
  }

  public static INDArray copy(INDArray x, LayerWorkspaceMgr memory, ArrayType type) {
    return apply(x, x, memory, type, (a, b, out, length) -> Addresses.copy(a, out, length));
  }

  private static INDArray apply(
      INDArray first, INDArray second, LayerWorkspaceMgr memory, ArrayType type, Loop loop) {
    if (!first.equalShapes(second)) {
      throw new IllegalArgumentException(
          "The shapes "
              + Arrays.toString(first.shape())
              + " and "
              + Arrays.toString(second.shape())
              + " differ");
    }
    INDArray denseFirst = Addresses.dense(first);
    INDArray denseSecond = Addresses.dense(second);
    INDArray result = Addresses.allocate(memory, type, first.shape());
    long a = Addresses.address(denseFirst);
    long b = Addresses.address(denseSecond);
    long out = Addresses.address(result);
    TrainingThreads.each(
        result.length(),
        1,
        (from, to) ->
            loop.run(
                Addresses.at(a, from), Addresses.at(b, from), Addresses.at(out, from), to - from));
    Reference.reachabilityFence(denseFirst);
    Reference.reachabilityFence(denseSecond);
    return result;
  }
}
