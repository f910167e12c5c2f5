package org.dl4jebs.layers.internal.arrays;

import java.lang.ref.Reference;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.bytedeco.javacpp.BytePointer;
import org.bytedeco.javacpp.FloatPointer;
import org.bytedeco.javacpp.Pointer;
import org.deeplearning4j.exception.DL4JInvalidInputException;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.memory.MemoryWorkspace;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

/** Bulk copies between ND4J arrays and Java arrays that work on every backend. */
public final class Tensors {
  private Tensors() {}

  /** The elements in C order. */
  public static float[] toFloats(INDArray array) {
    if (!Host.isDirect()) {
      return array.castTo(DataType.FLOAT).dup('c').data().asFloat();
    }
    INDArray dense =
        array.dataType() == DataType.FLOAT && isDense(array)
            ? array
            : array.castTo(DataType.FLOAT).dup('c');

    float[] values = new float[Math.toIntExact(dense.length())];
    // On the CPU, asFloat() makes a native call for every element.
    new FloatPointer(dense.data().addressPointer()).get(values);
    Reference.reachabilityFence(dense);
    return values;
  }

  /** The same, with all of their precision. */
  public static double[] toDoubles(INDArray array) {
    if (array.dataType() == DataType.DOUBLE) {
      return array.dup('c').data().asDouble();
    }
    float[] floats = toFloats(array);
    return IntStream.range(0, floats.length).mapToDouble(i -> floats[i]).toArray();
  }

  public static void zero(INDArray array) {
    if (Host.isDirect() && isDense(array)) {
      // An ND4J op would wake its thread pool, which costs far more than the work.
      Pointer.memset(array.data().addressPointer(), 0, array.length() * array.dataType().width());
    } else {
      array.assign(0);
    }
  }

  /** Overwrites the elements with values in C order. */
  public static void assign(INDArray target, double[] values) {
    if (target.dataType() == DataType.FLOAT) {
      float[] floats = new float[values.length];
      for (int i = 0; i < floats.length; i++) {
        floats[i] = (float) values[i];
      }
      assign(target, floats);
      return;
    }
    target.assign(
        Nd4j.createFromArray(values).castTo(target.dataType()).reshape('c', target.shape()));
  }

  /** The same from floats. */
  public static void assign(INDArray target, float[] values) {
    if (Host.isDirect()
        && target.dataType() == DataType.FLOAT
        && isDense(target)
        && target.length() == values.length) {
      // ND4J's own way in from a Java array takes longer than a packed convolution.
      new FloatPointer(target.data().addressPointer()).put(values);
    } else {
      target.assign(
          Nd4j.createFromArray(values).castTo(target.dataType()).reshape('c', target.shape()));
    }
  }

  /** Turns values of [first, second, the rest] into a copy of [second, first, the rest]. */
  public static float[] swapFirstAxes(float[] values, int first, int second) {
    int rest = values.length / first / second;
    float[] swapped = new float[values.length];
    for (int i = 0, from = 0; i < first; i++) {
      for (int j = 0; j < second; j++, from += rest) {
        System.arraycopy(values, from, swapped, (j * first + i) * rest, rest);
      }
    }
    return swapped;
  }

  /** Shows the memory of a dense float array on the host. Returns false for any other array. */
  public static boolean withBytes(INDArray array, Consumer<ByteBuffer> user) {
    if (!Host.isDirect() || array.dataType() != DataType.FLOAT || !isDense(array)) {
      return false;
    }
    user.accept(
        new BytePointer(array.data().addressPointer())
            .limit(0)
            .capacity(array.length() * Float.BYTES)
            .asByteBuffer());
    Reference.reachabilityFence(array);
    return true;
  }

  /** Whether the elements lie side by side in C order. */
  public static boolean isDense(INDArray array) {
    long[] shape = array.shape();
    long[] strides = array.stride();
    long expected = 1;
    for (int axis = shape.length - 1; axis >= 0; axis--) {
      if (shape[axis] != 1 && strides[axis] != expected) {
        return false;
      }
      expected *= shape[axis];
    }
    return true;
  }

  /** Whether the array's memory is still its own, and not a workspace's that has moved on. */
  public static boolean isLive(INDArray array) {
    MemoryWorkspace workspace = array.data().getParentWorkspace();
    return workspace == null
        || (workspace.isScopeActive()
            && workspace.getGenerationId() == array.data().getGenerationId());
  }

  /** Throws unless a layer's input is rows of this length. */
  public static void requireRows(@Nullable String layer, long inputs, long[] shape) {
    if (shape.length != 2 || shape[1] != inputs) {
      throw new DL4JInvalidInputException(
          "Layer '"
              + layer
              + "' cannot take an input of shape "
              + Arrays.toString(shape)
              + ": it takes rows of "
              + inputs
              + " values; set the network's input type");
    }
  }
}
