package org.dl4jebs.search.internal.training;

import java.io.IOException;
import java.nio.channels.ClosedByInterruptException;
import java.util.concurrent.CancellationException;

/** What an interrupt does to long work. The thread always stays marked as interrupted. */
public final class Interrupts {
  /** Work that reads or writes files. */
  @FunctionalInterface
  public interface Work {
    void run() throws IOException;
  }

  private Interrupts() {}

  /** Throws {@link CancellationException} if the thread has been interrupted. */
  public static void check() {
    if (Thread.currentThread().isInterrupted()) {
      throw new CancellationException("Stopped, because the thread was interrupted");
    }
  }

  /** Runs work whose files or iterators may each report an interrupt in a way of their own. */
  public static void cancelling(Work work) throws IOException {
    try {
      work.run();
    } catch (CancellationException e) {
      throw e;
    } catch (IOException | RuntimeException e) {
      check();
      throw e;
    }
  }

  /**
   * Runs work that can be repeated to its end, though an interrupt closes the file that it uses.
   */
  static void despite(Work work) throws IOException {
    boolean interrupted = false;
    try {
      while (true) {
        interrupted |= Thread.interrupted();
        try {
          work.run();
          return;
        } catch (ClosedByInterruptException e) {
          interrupted = true;
        }
      }
    } finally {
      if (interrupted) {
        Thread.currentThread().interrupt();
      }
    }
  }
}
