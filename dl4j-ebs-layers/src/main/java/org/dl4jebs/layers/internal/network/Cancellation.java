package org.dl4jebs.layers.internal.network;

import java.util.concurrent.CancellationException;

/** Ends long work on a thread that has been interrupted. */
public final class Cancellation {
  private Cancellation() {}

  /** Leaves the interrupt flag set, for the caller's caller. */
  public static void check() {
    if (Thread.currentThread().isInterrupted()) {
      throw new CancellationException("Interrupted.");
    }
  }
}
