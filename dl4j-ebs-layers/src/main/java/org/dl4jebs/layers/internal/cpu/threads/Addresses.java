package org.dl4jebs.layers.internal.cpu.threads;

import org.bytedeco.javacpp.FloatPointer;
import org.bytedeco.javacpp.Pointer;
import org.deeplearning4j.nn.workspace.ArrayType;
import org.deeplearning4j.nn.workspace.LayerWorkspaceMgr;
import org.dl4jebs.layers.internal.arrays.Tensors;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;

/** Addresses of float32 values on the host. The caller keeps their owner reachable. */
public final class Addresses {
  private Addresses() {}

  /** The array itself if it is dense float32 in C order, otherwise a copy that is. */
  public static INDArray dense(INDArray array) {
    INDArray floats = array.castTo(DataType.FLOAT);
    return Tensors.isDense(floats) ? floats : floats.dup('c');
  }

  public static long address(INDArray array) {
    if (array.dataType() != DataType.FLOAT || !Tensors.isDense(array)) {
      throw new IllegalStateException(
          "The loops take dense float32 only, not " + array.shapeInfoToString());
    }
    return array.data().addressPointer().address();
  }

  /** The address so many floats further on. */
  public static long at(long address, long floats) {
    return address + floats * Float.BYTES;
  }

  public static FloatPointer pointer(long address) {
    return new Unowned(address);
  }

  public static void copy(long from, long to, long floats) {
    Pointer.memcpy(pointer(to), pointer(from), floats * Float.BYTES);
  }

  public static void zero(long address, long floats) {
    Pointer.memset(pointer(address), 0, floats * Float.BYTES);
  }

  /** Overwrites a dense array, without the cost of an ND4J op. */
  public static void put(INDArray target, float[] values) {
    if (target.length() != values.length) {
      throw new IllegalStateException(values.length + " values for an array of " + target.length());
    }
    pointer(address(target)).put(values);
  }

  /** Copies the first values of a Java array from native memory, and returns the array. */
  public static float[] read(long address, float[] values, int count) {
    pointer(address).get(values, 0, count);
    return values;
  }

  public static void write(float[] values, long address, int count) {
    pointer(address).put(values, 0, count);
  }

  /** An uninitialised dense array in one of a layer's workspaces. */
  public static INDArray allocate(LayerWorkspaceMgr memory, ArrayType type, long... shape) {
    return memory.createUninitialized(type, DataType.FLOAT, shape, 'c');
  }

  private static final class Unowned extends FloatPointer {
    Unowned(long start) {
      address = start;
    }
  }
}
