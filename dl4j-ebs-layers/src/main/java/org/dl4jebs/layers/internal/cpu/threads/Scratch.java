package org.dl4jebs.layers.internal.cpu.threads;

import org.bytedeco.javacpp.BytePointer;
import org.jspecify.annotations.Nullable;

/** A native buffer that grows to the largest size asked of it. Growing loses its content. */
public final class Scratch {
  private static final int CACHE_LINE = 64;

  private @Nullable BytePointer bytes;

  /** The address of at least this many floats, on a cache line's boundary. */
  public long floats(long count) {
    long needed = count * Float.BYTES + CACHE_LINE;
    if (bytes == null || bytes.capacity() < needed) {
      if (bytes != null) {
        bytes.close();
      }
      bytes = new BytePointer(needed);
    }
    return (bytes.address() + CACHE_LINE - 1) & -CACHE_LINE;
  }
}
