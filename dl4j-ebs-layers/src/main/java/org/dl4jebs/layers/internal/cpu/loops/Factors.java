package org.dl4jebs.layers.internal.cpu.loops;

import org.bytedeco.javacpp.FloatPointer;
import org.dl4jebs.layers.internal.cpu.threads.Addresses;

/** Native floats that a {@link MixedQuantizer} scales its input by, as a pattern that repeats. */
public final class Factors {
  // A shorter pattern would cut the loops into pieces too short for vectors.
  private static final int LEAST_PERIOD = 512;

  private final FloatPointer values;
  final long period;

  public Factors(float[] pattern) {
    values = new FloatPointer(pattern);
    period = pattern.length;
  }

  /** For images in which each channel has so many values in a row. */
  public static Factors ofChannels(float[] factors, long run) {
    long once = factors.length * run;
    float[] pattern = new float[Math.toIntExact((LEAST_PERIOD + once - 1) / once * once)];
    for (int i = 0; i < pattern.length; i++) {
      pattern[i] = factors[(int) (i / run % factors.length)];
    }
    return new Factors(pattern);
  }

  long address(long start) {
    return Addresses.at(values.address(), start % period);
  }
}
