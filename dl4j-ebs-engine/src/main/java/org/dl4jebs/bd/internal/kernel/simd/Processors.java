package org.dl4jebs.bd.internal.kernel.simd;

/** Where threads run. On Linux with the native library; elsewhere nothing is known or done. */
public final class Processors {
  public static final int UNKNOWN = -1;

  private Processors() {}

  /** The processor that this thread is on. */
  public static int current() {
    return NativeLibrary.PROBLEM == null ? NativeLibrary.currentProcessor() : UNKNOWN;
  }

  /** Moves this thread to another of its allowed processors, and leaves them all allowed. */
  public static void leave(int processor) {
    if (processor != UNKNOWN && processor == current()) {
      NativeLibrary.leaveProcessor(processor);
    }
  }
}
