package org.dl4jebs.layers.internal.cpu.loops;

import java.lang.ref.Reference;
import java.util.Arrays;
import org.deeplearning4j.nn.workspace.ArrayType;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.dl4jebs.layers.internal.cpu.threads.Addresses;
import org.dl4jebs.layers.internal.cpu.threads.TrainingThreads;
import org.nd4j.linalg.api.ndarray.INDArray;

/** Single passes over whole arrays of one shape. Each result is new, in the given workspace. */
public final class Elementwise {
  private Elementwise() {}

  interface Loop {
    void run(long a, long b, long out, long length);
  }

  public static INDArray multiply(
      INDArray a, INDArray b, LayerWorkspaceMgr memory, ArrayType type) {
    return apply(a, b, memory, type, Loops.FASTEST::multiply);
  }

  /** Zeroes the dense values in place where x is zero. */
  public static void zeroWhereZero(INDArray x, INDArray values) {
    write(x, values, values, Loops.FASTEST::mask);
  }

  public static INDArray add(INDArray a, INDArray b, LayerWorkspaceMgr memory, ArrayType type) {
    return apply(a, b, memory, type, Loops.FASTEST::add);
  }

  public static INDArray copy(INDArray x, LayerWorkspaceMgr memory, ArrayType type) {
    return apply(x, x, memory, type, (a, b, out, length) -> Addresses.copy(a, out, length));
  }

  static INDArray apply(
      INDArray first, INDArray second, LayerWorkspaceMgr memory, ArrayType type, Loop loop) {
    return write(first, second, Addresses.allocate(memory, type, first.shape()), loop);
  }

  /** The result is dense, and may be one of the operands. */
  static INDArray write(INDArray first, INDArray second, INDArray result, Loop loop) {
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
