package org.dl4jebs.layers.internal.cpu.loops;

/** One thread's arrays for the {@link JavaLoops}. Together they stay in the nearest caches. */
final class Blocks {
  static final int LENGTH = 2048;

  private static final ThreadLocal<Blocks> OWN = ThreadLocal.withInitial(Blocks::new);

  final float[] x = new float[LENGTH];
  final float[] y = new float[LENGTH];
  final float[] result = new float[LENGTH];
  final float[] spare = new float[LENGTH];

  /** Values that serve many blocks in turn: factors, a channel's terms, or running sums. */
  final float[][] kept = new float[4][LENGTH];

  private Blocks() {}

  static Blocks own() {
    return OWN.get();
  }

  /** The length of the block that starts here. */
  static int length(long start, long end) {
    return (int) Math.min(LENGTH, end - start);
  }
}
