package org.dl4jebs.cli.internal.data;

import java.util.function.IntPredicate;

/** Sets aside the same share of every class. */
final class Holdout {
  /**
   * The test images of a data set that names none. The seed is fixed so that every command, with
   * any {@code --seed}, tests on images that no other has trained on.
   */
  private static final long TEST_SEED = 0x7e57;

  private static final double TEST_SHARE = 0.2;

  private Holdout() {}

  static IntPredicate ofTestImages(int[] labels, int classCount) {
    return of(labels, classCount, TEST_SHARE, TEST_SEED);
  }

  /** Which examples are held out. A class of two or more has some on each side. */
  static IntPredicate of(int[] labels, int classCount, double share, long seed) {
    int[] ranks = Examples.ranksWithinClass(labels, classCount, seed);
    int[] sizes = new int[classCount];
    for (int label : labels) {
      sizes[label]++;
    }
    return example -> {
      int size = sizes[labels[example]];
      return ranks[example] < Math.min(size - 1, Math.max(1, Math.round(size * share)));
    };
  }
}
