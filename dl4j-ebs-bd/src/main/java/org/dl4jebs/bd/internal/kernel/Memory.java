package org.dl4jebs.bd.internal.kernel;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.List;
import org.dl4jebs.bd.internal.graph.Limits;

/** The buffers of one engine, which are freed together. */
public final class Memory {
  private static final int LARGEST_BUFFER = Integer.MAX_VALUE - 4096;

  private final boolean offHeap;
  private final List<ByteBuffer> buffers = new ArrayList<>();

  Memory(boolean offHeap) {
    this.offHeap = offHeap;
  }

  /** On the heap, half must be left for the weights and the caller's arrays. */
  public long largestWorkspace() {
    return offHeap
        ? Limits.WORKSPACE_BYTES
        : Math.min(Limits.WORKSPACE_BYTES, Runtime.getRuntime().maxMemory() / 2);
  }

  /** Zeroed bytes. Each buffer is an allocation of its own, so a sanitizer sees any overrun. */
  synchronized ByteBuffer allocate(long bytes) {
    int size = Limits.within("the size of a buffer", Math.max(1, bytes), 1, LARGEST_BUFFER);
    ByteBuffer buffer = offHeap ? NativeLibrary.allocate(size) : ByteBuffer.allocate(size);
    if (buffer == null) {
      throw new OutOfMemoryError("No native memory is left for a buffer of " + size + " bytes");
    }
    buffers.add(buffer);
    return buffer.order(ByteOrder.nativeOrder());
  }

  ByteBuffer copyOf(int[] values) {
    ByteBuffer buffer = allocate((long) values.length * Integer.BYTES);
    buffer.asIntBuffer().put(values);
    return buffer;
  }

  /** The values, followed by zeros up to a whole block of channels. */
  ByteBuffer copyOf(float[] values) {
    ByteBuffer buffer = allocate((long) Tensor.wholeBlocks(values.length) * Float.BYTES);
    buffer.asFloatBuffer().put(values);
    return buffer;
  }

  synchronized List<ByteBuffer> buffers() {
    return List.copyOf(buffers);
  }

  public synchronized void free() {
    if (offHeap) {
      buffers.forEach(buffer -> NativeLibrary.free(NativeLibrary.address(buffer)));
    }
    buffers.clear();
  }
}
