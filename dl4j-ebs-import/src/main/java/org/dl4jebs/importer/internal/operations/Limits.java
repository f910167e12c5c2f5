package org.dl4jebs.importer.internal.operations;

import static org.dl4jebs.importer.internal.operations.Refusal.require;

import java.util.Arrays;

/**
 * The sizes past which a file is refused, before memory is taken for them. An instance counts the
 * values that one file has asked for.
 */
public final class Limits {
  /** The height or width of an image that goes into a network; also of a kernel or a padding. */
  public static final int SIDE = 8192;

  /** The values of one example at any one place in a network. */
  public static final int VALUES = 1 << 28;

  /** The layers of a network. */
  public static final int OPERATIONS = 10_000;

  /** DL4J keeps all weights in one array, whose bytes an int must count. */
  public static final int WEIGHTS = 500_000_000;

  private long taken;

  /**
   * Counts an array that is about to be made, and gives its length.
   *
   * @param sizes as the file declares them, and so perhaps negative or huge
   */
  public int take(long... sizes) {
    int count = product("an array", WEIGHTS, sizes);
    taken += count;
    require(taken <= WEIGHTS, "the model has more than " + WEIGHTS + " weights");
    long memory = Runtime.getRuntime().maxMemory();
    // The reader's copy and a reordered one are alive together.
    if ((taken + count) * Float.BYTES > memory * 3 / 4) {
      throw new Refusal(
          "the weights do not fit in Java's " + (memory >> 20) + " MB of memory",
          "Give Java more with -Xmx.");
    }
    return count;
  }

  /** The product of the sizes, which must be no more than the limit. */
  public static int product(String what, int limit, long... sizes) {
    long product = 1;
    for (long size : sizes) {
      if (size < 0 || size > limit || product * size > limit) {
        throw new Refusal(
            what
                + " has the sizes "
                + Arrays.toString(sizes)
                + (size < 0 ? "" : ", which is more than " + limit + " values"));
      }
      product *= size;
    }
    return (int) product;
  }

  /** The value as an int. {@code what} reads like "its stride". */
  public static int inRange(String what, long value, int least, int most) {
    if (value < least || value > most) {
      throw new Refusal(what + " is " + value + ", and must be from " + least + " to " + most);
    }
    return (int) value;
  }
}
