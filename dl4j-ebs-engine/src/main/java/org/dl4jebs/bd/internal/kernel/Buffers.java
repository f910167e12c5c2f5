package org.dl4jebs.bd.internal.kernel;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.List;
import org.dl4jebs.bd.internal.graph.Limits;

/** The buffers of one engine, which are freed together. */
public abstract class Buffers {
  private static final int LARGEST_BUFFER = Integer.MAX_VALUE - 4096;

  private final List<ByteBuffer> buffers = new ArrayList<>();

  /** The most bytes that one prediction may take. */
  public abstract long largestWorkspace();

  /** Zeroed bytes. */
  protected abstract ByteBuffer reserve(int size);

  protected abstract void release(ByteBuffer buffer);

  /** Where native code finds a buffer. */
  protected abstract long address(ByteBuffer buffer);

  /** Zeroed bytes. Each buffer is an allocation of its own, so a sanitizer sees any overrun. */
  public synchronized ByteBuffer allocate(long bytes) {
    int size = Limits.within("the size of a buffer", Math.max(1, bytes), 1, LARGEST_BUFFER);
    ByteBuffer buffer = reserve(size);
    buffers.add(buffer);
    return buffer.order(ByteOrder.nativeOrder());
  }

  public ByteBuffer copyOf(int[] values) {
    ByteBuffer buffer = allocate((long) values.length * Integer.BYTES);
    buffer.asIntBuffer().put(values);
    return buffer;
  }

  /** The values, followed by zeros up to a whole block of channels. */
  public ByteBuffer copyOf(float[] values) {
    ByteBuffer buffer = allocate((long) Tensor.wholeBlocks(values.length) * Float.BYTES);
    buffer.asFloatBuffer().put(values);
    return buffer;
  }

  public synchronized List<ByteBuffer> buffers() {
    return List.copyOf(buffers);
  }

  public synchronized void free() {
    buffers.forEach(this::release);
    buffers.clear();
  }
}
