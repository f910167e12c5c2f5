package org.dl4jebs.layers.internal.cpu.threads;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import java.util.concurrent.atomic.AtomicReference;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import java.util.function.Supplier;
import org.dl4jebs.layers.internal.arrays.Host;
import org.dl4jebs.layers.internal.arrays.OpenMp;
import org.jspecify.annotations.Nullable;

/**
 * The fused path's threads: the caller, and workers shared by every network in the JVM. Work is cut
 * into equal ranges in a fixed way, so results depend on the thread count and on nothing else.
 */
public final class TrainingThreads {
  private static final int MAX_THREADS = 1024;
  // Below this many elements, handing work to another thread costs more than it saves.
  private static final long LEAST_WORK = 16_384;
  // A step hands out hundreds of tasks in quick succession. Waking a thread takes longer than the
  // gaps, and far longer in a virtual machine whose host gives an idle core away.
  private static final long SPIN_NANOS = 20_000_000;
  private static final long IDLE_NANOS = 2_000_000_000;
  private static final long NAP_NANOS = 100_000;
  private static final TrainingThreads SHARED = new TrainingThreads();

  private final List<ThreadBuffers> buffersByThread = new ArrayList<>();
  private final List<Worker> workers = new ArrayList<>();

  /** Work on the items {@code from} (inclusive) to {@code to}. */
  @FunctionalInterface
  public interface Work<R> {
    R run(ThreadBuffers buffers, long from, long to);
  }

  /** A {@link Work} with no result and no use for buffers. */
  @FunctionalInterface
  public interface Range {
    void run(long from, long to);
  }

  private TrainingThreads() {}

  public static void each(long items, long workPerItem, Range range) {
    map(
        items,
        workPerItem,
        (buffers, from, to) -> {
          range.run(from, to);
          return true;
        });
  }

  /** Adds up the ranges' results, in order. */
  public static double[] sum(long items, long workPerItem, Work<double[]> task) {
    List<double[]> parts = map(items, workPerItem, task);
    double[] total = parts.get(0);
    for (double[] part : parts.subList(1, parts.size())) {
      Arrays.setAll(total, i -> total[i] + part[i]);
    }
    return total;
  }

  /** Keeps other callers out, so that what one task leaves in the buffers is there for the next. */
  public static <R> R exclusively(Supplier<R> tasks) {
    synchronized (SHARED) {
      return tasks.get();
    }
  }

  /** The ranges' results, in order. There is always at least one range. */
  @SuppressWarnings("try")
  public static <R> List<R> map(long items, long workPerItem, Work<R> task) {
    int threads =
        Math.min(
            MAX_THREADS,
            Integer.getInteger(Host.THREADS_PROPERTY, Runtime.getRuntime().availableProcessors()));
    int parts =
        (int) Math.max(1, Math.min(Math.min(threads, items), items * workPerItem / LEAST_WORK));
    try (OpenMp single = OpenMp.hold()) {
      return SHARED.run(parts, items, task);
    }
  }

  private synchronized <R> List<R> run(int parts, long items, Work<R> task) {
    while (buffersByThread.size() < parts) {
      buffersByThread.add(new ThreadBuffers());
    }
    while (workers.size() < parts - 1) {
      workers.add(new Worker("dl4j-ebs-" + (workers.size() + 1)));
    }
    List<FutureTask<R>> ranges = new ArrayList<>();
    for (int part = 0; part < parts; part++) {
      long from = items * part / parts;
      long to = items * (part + 1) / parts;
      ThreadBuffers buffers = buffersByThread.get(part);
      ranges.add(new FutureTask<>(() -> task.run(buffers, from, to)));
      if (part > 0) {
        workers.get(part - 1).accept(ranges.get(part));
      }
    }
    // A range runs once, on whichever thread starts it first: a late worker holds no one up.
    ranges.forEach(FutureTask::run);
    return results(ranges);
  }

  /** Waits for every range, also past a failure or an interrupt: they use the caller's memory. */
  private static <R> List<R> results(List<FutureTask<R>> ranges) {
    for (FutureTask<R> range : ranges) {
      while (!spinUntil(range::isDone)) {
        LockSupport.parkNanos(NAP_NANOS);
      }
    }
    List<R> results = new ArrayList<>();
    for (FutureTask<R> range : ranges) {
      try {
        results.add(range.get());
      } catch (ExecutionException | InterruptedException e) {
        if (e.getCause() instanceof Error) {
          throw (Error) e.getCause();
        }
        throw e.getCause() instanceof RuntimeException
            ? (RuntimeException) e.getCause()
            : new IllegalStateException(e);
      }
    }
    return results;
  }

  @SuppressWarnings("ThreadPriorityCheck") // Yielding lets a data loader use the waiting core.
  private static boolean spinUntil(BooleanSupplier ready) {
    long start = System.nanoTime();
    while (!ready.getAsBoolean() && System.nanoTime() - start < SPIN_NANOS) {
      Thread.yield();
    }
    return ready.getAsBoolean();
  }

  /** Its thread ends when idle or interrupted. A job that it misses is run by the caller. */
  private static final class Worker {
    private final AtomicReference<@Nullable Runnable> inbox = new AtomicReference<>();
    private final String name;
    private @Nullable Thread thread;

    Worker(String name) {
      this.name = name;
    }

    void accept(Runnable job) {
      inbox.set(job);
      if (thread == null || !thread.isAlive()) {
        thread = new Thread(this::serve, name);
        thread.setDaemon(true);
        thread.start();
      }
      LockSupport.unpark(thread);
    }

    private void serve() {
      OpenMp.hold();
      long lastJob = System.nanoTime();
      while (!Thread.currentThread().isInterrupted() && System.nanoTime() - lastJob < IDLE_NANOS) {
        if (spinUntil(() -> inbox.get() != null)) {
          requireNonNull(inbox.getAndSet(null)).run();
          lastJob = System.nanoTime();
        } else {
          LockSupport.parkNanos(this, IDLE_NANOS);
          lastJob = inbox.get() == null ? lastJob : System.nanoTime();
        }
      }
    }
  }
}
