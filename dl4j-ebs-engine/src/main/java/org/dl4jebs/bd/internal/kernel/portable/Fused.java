package org.dl4jebs.bd.internal.kernel.portable;

import org.dl4jebs.bd.internal.kernel.StageCurve;

/** A fused multiply-add, by the CPU's instruction where it has one. */
final class Fused {
  private static final int TRIALS = 20;
  private static final int CALLS = 16;
  private static final long MOST_NANOS_A_CALL = 100;
  private static final boolean IN_HARDWARE = isQuick();

  private Fused() {}

  static float multiplyAdd(float a, float b, float c) {
    return IN_HARDWARE ? Math.fma(a, b, c) : StageCurve.fused(a, b, c);
  }

  /** Java does not say whether {@code Math.fma} is an instruction or a sum of BigDecimals. */
  private static boolean isQuick() {
    float value = 0.3f;
    for (int trial = 0; trial < TRIALS; trial++) {
      long start = System.nanoTime();
      for (int call = 0; call < CALLS; call++) {
        value = Math.fma(value, 0.7f, 1e-20f);
      }
      if (System.nanoTime() - start < CALLS * MOST_NANOS_A_CALL) {
        return true;
      }
    }
    return false;
  }
}
