package org.dl4jebs.bd.internal.kernel.portable;

import java.nio.ByteBuffer;
import org.dl4jebs.bd.internal.graph.Limits;
import org.dl4jebs.bd.internal.kernel.Buffers;

/** Buffers on the Java heap. */
final class HeapBuffers extends Buffers {
  /** Half must be left for the weights and the caller's arrays. */
  @Override
  public long largestWorkspace() {
    return Math.min(Limits.WORKSPACE_BYTES, Runtime.getRuntime().maxMemory() / 2);
  }

  @Override
  protected ByteBuffer reserve(int size) {
    return ByteBuffer.allocate(size);
  }

  @Override
  protected void release(ByteBuffer buffer) {}

  @Override
  protected long address(ByteBuffer buffer) {
    throw new UnsupportedOperationException("A buffer on the heap has no address");
  }
}
