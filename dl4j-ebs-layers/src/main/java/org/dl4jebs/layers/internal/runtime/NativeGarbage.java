package org.dl4jebs.layers.internal.runtime;

import java.util.concurrent.atomic.AtomicLong;

/**
 * DL4J's updater makes thousands of array views in each step, whose native parts are freed only
 * when they are collected. At the fused path's pace G1 promotes them and grows the heap instead, by
 * gigabytes. So training asks for a collection now and then, within about 1 % of its time.
 */
final class NativeGarbage {
  private static final String SWITCH = "org.dl4jebs.collectGarbage";
  private static final long LEAST_PAUSE_NANOS = 10_000_000_000L;
  private static final int WORK_PER_COLLECTION = 100;
  private static final AtomicLong DUE = new AtomicLong(System.nanoTime() + LEAST_PAUSE_NANOS);

  private NativeGarbage() {}

  static void collectIfDue() {
    long now = System.nanoTime();
    long due = DUE.get();
    if (now - due >= 0
        && Boolean.parseBoolean(System.getProperty(SWITCH, "true"))
        && DUE.compareAndSet(due, now + LEAST_PAUSE_NANOS)) {
      System.gc();
      DUE.set(now + Math.max(LEAST_PAUSE_NANOS, WORK_PER_COLLECTION * (System.nanoTime() - now)));
    }
  }
}
