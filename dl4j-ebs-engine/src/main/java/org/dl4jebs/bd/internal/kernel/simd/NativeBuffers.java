package org.dl4jebs.bd.internal.kernel.simd;

import java.nio.ByteBuffer;
import org.dl4jebs.bd.internal.graph.Limits;
import org.dl4jebs.bd.internal.kernel.Buffers;

/** Buffers outside the Java heap, each on a cache line. */
final class NativeBuffers extends Buffers {
  @Override
  public long largestWorkspace() {
    return Limits.WORKSPACE_BYTES;
  }

  @Override
  protected ByteBuffer reserve(int size) {
    ByteBuffer buffer = NativeLibrary.allocate(size);
    if (buffer == null) {
      throw new OutOfMemoryError("No native memory is left for a buffer of " + size + " bytes");
    }
    return buffer;
  }

  @Override
  protected void release(ByteBuffer buffer) {
    NativeLibrary.free(address(buffer));
  }

  @Override
  protected long address(ByteBuffer buffer) {
    return NativeLibrary.address(buffer);
  }
}
