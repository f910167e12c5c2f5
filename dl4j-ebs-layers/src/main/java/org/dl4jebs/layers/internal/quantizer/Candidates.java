package org.dl4jebs.layers.internal.quantizer;

import java.util.Arrays;

/** Sets of candidate bits. */
public final class Candidates {
  private Candidates() {}

  /** The paper's. */
  public static int[] defaults() {
    return new int[] {1, 2, 3, 4, 5};
  }

  /** The set in rising order, which is the order of its strengths. */
  public static int[] checked(int... bits) {
    int[] sorted = Arrays.stream(bits).sorted().distinct().toArray();
    if (sorted.length == 0
        || sorted.length != bits.length
        || sorted[0] < 1
        || sorted[sorted.length - 1] > ActivationGrid.MAX_BITS) {
      throw new IllegalArgumentException(
          "Candidate bits must be one or more different numbers from 1 to 8, not "
              + Arrays.toString(bits));
    }
    return sorted;
  }
}
