package org.dl4jebs.compress.internal.data;

import java.util.Arrays;
import java.util.function.IntPredicate;

/** Chooses examples class by class. Each method tells which are chosen, by their places. */
public final class Sampling {
  /**
   * The test images of a data set that names none. The seed is fixed so that every command, with
   * any {@code --seed}, tests on images that no other has trained on.
   */
  private static final long TEST_SEED = 0x7e57;

  private static final double TEST_SHARE = 0.2;

  private Sampling() {}

  static IntPredicate testImages(int[] labels, int classCount) {
    return share(labels, classCount, TEST_SHARE, TEST_SEED);
  }

  /** The same share of every class. A class of two or more has some on each side. */
  static IntPredicate share(int[] labels, int classCount, double share, long seed) {
    int[] ranks = ranksWithinClass(labels, classCount, seed);
    int[] sizes = classSizes(labels, classCount);
    return example -> {
      int size = sizes[labels[example]];
      return ranks[example] < Math.min(size - 1, Math.max(1, Math.round(size * share)));
    };
  }

  /** At most {@code count}, as nearly the same number of each class as there can be. */
  static IntPredicate even(int[] labels, int classCount, int count) {
    if (count >= labels.length) {
      return example -> true;
    }
    int[] ranks = ranksWithinClass(labels, classCount, 0);
    long[] turns = new long[labels.length];
    Arrays.setAll(turns, i -> (long) ranks[i] * classCount + labels[i]);
    long firstLeftOut = Arrays.stream(turns).sorted().toArray()[count];
    return example -> turns[example] < firstLeftOut;
  }

  public static int[] classSizes(int[] labels, int classCount) {
    int[] sizes = new int[classCount];
    for (int label : labels) {
      sizes[label]++;
    }
    return sizes;
  }

  /** Each example's place in a shuffle of its own class. */
  private static int[] ranksWithinClass(int[] labels, int classCount, long seed) {
    int[] ranks = new int[labels.length];
    int[] seen = new int[classCount];
    for (int example : Seeds.permutation(labels.length, Seeds.random(seed))) {
      ranks[example] = seen[labels[example]]++;
    }
    return ranks;
  }
}
