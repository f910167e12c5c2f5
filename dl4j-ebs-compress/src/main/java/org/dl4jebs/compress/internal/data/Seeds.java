package org.dl4jebs.compress.internal.data;

import java.util.SplittableRandom;

/** Random choices that depend on their arguments alone, never on what was drawn before. */
final class Seeds {
  private Seeds() {}

  static SplittableRandom random(long... keys) {
    long state = 0;
    for (long key : keys) {
      state = new SplittableRandom(state ^ key).nextLong();
    }
    return new SplittableRandom(state);
  }

  /** The numbers below {@code count}, shuffled. */
  static int[] permutation(int count, SplittableRandom random) {
    int[] order = new int[count];
    for (int i = 0; i < count; i++) {
      int other = random.nextInt(i + 1);
      order[i] = order[other];
      order[other] = i;
    }
    return order;
  }
}
