package org.dl4jebs.layers.internal.arrays;

import org.jspecify.annotations.Nullable;
import org.nd4j.nativeblas.NativeOps;
import org.nd4j.nativeblas.NativeOpsHolder;

/**
 * Keeps OpenMP to one thread, on the calling thread only, until closed. oneDNN must not start
 * threads inside the training threads. And after each of ND4J's small ops between our layers,
 * OpenMP's idle threads would spin for milliseconds on the cores that they need.
 */
public final class OpenMp implements AutoCloseable {
  private static final ThreadLocal<@Nullable OpenMp> FOR_PASS = new ThreadLocal<>();

  private final NativeOps ops = NativeOpsHolder.getInstance().getDeviceNativeOps();
  private final int threads = Host.isDirect() ? ops.ompGetMaxThreads() : 1;

  private OpenMp() {
    setThreads(1);
  }

  /** Does nothing where the fused path is ruled out. */
  public static OpenMp hold() {
    return new OpenMp();
  }

  /**
   * Holds for the rest of a backward pass, whose end a layer learns of only by being cleared. A
   * forward pass is not held, because bad input or labels end it without a word to the layers.
   */
  public static void holdUntilCleared() {
    if (FOR_PASS.get() == null) {
      FOR_PASS.set(hold());
    } else {
      // A pass that failed is never cleared, and the thread may have been reset since.
      NativeOpsHolder.getInstance().getDeviceNativeOps().setOmpNumThreads(1);
    }
  }

  public static void cleared() {
    OpenMp held = FOR_PASS.get();
    if (held != null) {
      FOR_PASS.remove();
      held.close();
    }
  }

  @Override
  public void close() {
    setThreads(threads);
  }

  private void setThreads(int count) {
    if (threads > 1) {
      ops.setOmpNumThreads(count);
    }
  }
}
