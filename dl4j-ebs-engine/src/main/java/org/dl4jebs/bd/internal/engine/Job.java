package org.dl4jebs.bd.internal.engine;

import java.util.concurrent.atomic.AtomicIntegerArray;
import org.dl4jebs.bd.internal.kernel.Task;
import org.jspecify.annotations.Nullable;

/** A task with the state that lets several threads claim its parts. It can be run many times. */
final class Job {
  private static final int DONE = 0;
  private static final int OPEN = 1;
  private static final int RUNNING = 2;

  /** Each part's state has a cache line to itself. */
  private static final int STRIDE = 16;

  private static final int SPINS_BEFORE_YIELDING = 2000;

  final Task task;
  final int parts;
  private final AtomicIntegerArray states;
  private volatile @Nullable Throwable failure;

  Job(Task task) {
    this.task = task;
    this.parts = task.parts();
    this.states = new AtomicIntegerArray((parts + 1) * STRIDE);
  }

  private static int slot(int part) {
    return (part + 1) * STRIDE;
  }

  void runAlone() {
    for (int part = 0; part < parts; part++) {
      task.run(part, 0);
    }
  }

  void open() {
    for (int part = 0; part < parts; part++) {
      states.setRelease(slot(part), OPEN);
    }
  }

  /**
   * Runs this thread's own share, which keeps the same rows in the same core's cache from layer to
   * layer, and then whatever is left. So a thread that is late holds nobody up.
   */
  void work(int thread, int threads) {
    int first = thread * parts / threads;
    for (int i = 0; i < parts; i++) {
      int part = (first + i) % parts;
      if (states.get(slot(part)) == OPEN && states.compareAndSet(slot(part), OPEN, RUNNING)) {
        try {
          task.run(part, thread);
        } catch (RuntimeException | Error e) {
          failure = e;
        } finally {
          states.setRelease(slot(part), DONE);
        }
      }
    }
  }

  /** Waits for every part, and throws what any of them threw. */
  @SuppressWarnings("ThreadPriorityCheck") // Waking from a sleep can take longer than a prediction.
  void await() {
    for (int part = 0; part < parts; part++) {
      for (long spins = 0; states.get(slot(part)) != DONE; spins++) {
        if (spins < SPINS_BEFORE_YIELDING) {
          Thread.onSpinWait();
        } else {
          Thread.yield();
        }
      }
    }
    Throwable thrown = failure;
    if (thrown != null) {
      failure = null;
      if (thrown instanceof Error) {
        throw (Error) thrown;
      }
      throw (RuntimeException) thrown;
    }
  }
}
