package org.dl4jebs.bd.internal.engine;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import org.dl4jebs.bd.internal.kernel.simd.Processors;
import org.jspecify.annotations.Nullable;

/**
 * The threads that help one caller at a time. A layer can take a few microseconds, far less than
 * waking a thread, so they spin between jobs and sleep only after a pause in the work.
 */
public final class EngineThreads {
  private static final long SPIN_NANOS = 100_000;
  private static final long AWAKE_NANOS = 3_000_000;

  final int size;
  private final List<Thread> workers = new ArrayList<>();
  private final AtomicBoolean taken = new AtomicBoolean();
  private final AtomicInteger sleepers = new AtomicInteger();
  private final AtomicLong round = new AtomicLong();
  private volatile @Nullable Job current;
  private volatile boolean stopped;
  private volatile int callerProcessor = Processors.UNKNOWN;

  /** {@code size} counts the caller. */
  public EngineThreads(int size) {
    this.size = size;
  }

  /** False if another caller has the team. Threads start on first use. */
  boolean tryTake() {
    if (size == 1 || !taken.compareAndSet(false, true)) {
      return false;
    }
    callerProcessor = Processors.current();
    while (workers.size() < size - 1) {
      int thread = workers.size() + 1;
      Thread worker = new Thread(() -> serve(thread), "dl4j-ebs-bd-" + thread);
      worker.setDaemon(true);
      worker.start();
      workers.add(worker);
    }
    return true;
  }

  void giveBack() {
    current = null;
    taken.set(false);
  }

  void run(Job job) {
    job.open();
    current = job;
    round.incrementAndGet();
    if (sleepers.get() > 0) {
      wake();
    }
    job.work(0, size);
    job.await();
  }

  private void wake() {
    for (int i = 0; i < workers.size(); i++) {
      LockSupport.unpark(workers.get(i));
    }
  }

  @SuppressWarnings("ThreadPriorityCheck") // Yielding is the step between spinning and sleeping.
  private void serve(int thread) {
    long lastMove = System.nanoTime() - AWAKE_NANOS;
    while (!stopped) {
      // In a virtual machine Linux often wakes a thread on its waker's processor although another
      // is
      // idle, and takes far longer than a prediction to part them.
      if (Processors.current() == callerProcessor && System.nanoTime() - lastMove >= AWAKE_NANOS) {
        Processors.leave(callerProcessor);
        lastMove = System.nanoTime();
      }
      long seen = round.get();
      help(thread);
      long start = System.nanoTime();
      while (round.get() == seen && !stopped) {
        long waited = System.nanoTime() - start;
        if (waited < SPIN_NANOS) {
          Thread.onSpinWait();
        } else if (waited < AWAKE_NANOS) {
          Thread.yield();
        } else {
          sleep(seen);
        }
      }
    }
  }

  private void help(int thread) {
    Job job = current;
    if (job != null) {
      job.work(thread, size);
    }
  }

  private void sleep(long seen) {
    sleepers.incrementAndGet();
    if (round.get() == seen && !stopped) {
      // An interrupt would make every later park return at once.
      Thread.interrupted();
      LockSupport.park(this);
    }
    sleepers.decrementAndGet();
  }

  /** Call only when no job is running. */
  void stop() {
    stopped = true;
    wake();
  }
}
