package org.dl4jebs.compress.internal.evaluation;

import java.util.Arrays;
import java.util.SplittableRandom;
import org.dl4jebs.bd.BdModel;

/** The time of one prediction at batch 1, once the JIT and the caches are warm. */
public final class Latency {
  private static final int LEAST_RUNS = 10;
  private static final int MOST_RUNS = 100_000;

  public final double medianMillis;
  public final int runs;

  public final String kernel;

  private Latency(double medianMillis, int runs, String kernel) {
    this.kernel = kernel;
    this.medianMillis = medianMillis;
    this.runs = runs;
  }

  /** Warms up for the given time, then measures for as long again. */
  public static Latency measure(BdModel model, double seconds) {
    float[] pixels = new float[model.inputSize()];
    SplittableRandom random = new SplittableRandom(0);
    for (int i = 0; i < pixels.length; i++) {
      pixels[i] = random.nextInt(256);
    }
    time(model, pixels, seconds);
    long[] nanos = time(model, pixels, seconds);
    Arrays.sort(nanos);
    return new Latency((double) nanos[nanos.length / 2] / 1e6, nanos.length, model.kernel());
  }

  private static long[] time(BdModel model, float[] pixels, double seconds) {
    float[] scores = new float[model.outputSize()];
    long[] nanos = new long[MOST_RUNS];
    int runs = 0;
    for (long total = 0;
        runs < LEAST_RUNS || (runs < MOST_RUNS && total < (long) (seconds * 1e9));
        runs++) {
      long start = System.nanoTime();
      model.predict(pixels, scores);
      nanos[runs] = System.nanoTime() - start;
      total += nanos[runs];
    }
    return Arrays.copyOf(nanos, runs);
  }
}
