package org.dl4jebs.bd.internal.kernel.simd;

/**
 * How many words' byte products can be added in 16 bits before they have to be widened. The largest
 * weight gives a number that always holds, and the weights as they are often allow a larger one.
 */
final class NarrowSums {
  /** Fewer 16-bit additions than this between widenings are not worth making. */
  private static final int SHORTEST = 3;

  /** Beyond this, widening costs too little to look at the weights for. */
  private static final int LONG_ENOUGH = 32;

  private static final int RUN = 4;

  private final InstructionSet instructions;
  private final int largestInput;
  private final int certain;
  private int heaviestRun;

  NarrowSums(InstructionSet instructions, int largestInput, int largestWeight) {
    this.instructions = instructions;
    this.largestInput = largestInput;
    int words = Short.MAX_VALUE / (2 * largestInput * largestWeight);
    boolean narrow =
        largestInput <= (instructions.widensCodes() ? 255 : Byte.MAX_VALUE)
            && (words >= SHORTEST || !instructions.addsInShorts());
    certain = narrow ? words : 0;
  }

  /** None at all: the products are added in 32 bits. */
  static NarrowSums wide(InstructionSet instructions) {
    return new NarrowSums(instructions, Short.MAX_VALUE, 1);
  }

  boolean isWide() {
    return certain == 0;
  }

  /** The size of a code and of a weight as they are multiplied. */
  int valueBytes() {
    return isWide() && instructions.widensCodes() ? Short.BYTES : 1;
  }

  /** How much slower than at its peak a word is multiplied. */
  double slowdown() {
    if (instructions.addsInShorts()) {
      // Widening costs two words, and real weights allow at least twice the certain number.
      return !isWide() ? 1 + 1.0 / certain : instructions.widensCodes() ? 1 : 3;
    }
    return isWide() && instructions == InstructionSet.NEON_DOT ? 2 : 1;
  }

  /** Takes note of words of weights that the kernel adds up in one go. It must see all such. */
  void observe(int[] column, int from, int count) {
    if (isWide() || certain >= Math.min(count, LONG_ENOUGH) || !instructions.addsInShorts()) {
      return;
    }
    for (int run = from; run < from + count; run += RUN) {
      for (int half = 0; half < Integer.SIZE; half += Short.SIZE) {
        int sum = 0;
        int magnitudes = 0;
        for (int word = run; word < Math.min(run + RUN, from + count); word++) {
          byte low = (byte) (column[word] >> half);
          byte high = (byte) (column[word] >> (half + Byte.SIZE));
          sum += low + high;
          magnitudes += Math.abs(low) + Math.abs(high);
        }
        // Codes are unsigned, so the worst that they can do is to pick out the weights of one sign.
        heaviestRun = Math.max(heaviestRun, (magnitudes + Math.abs(sum)) / 2);
      }
    }
  }

  /** The words in one narrow sum, or 0 if the sums are wide. */
  int words() {
    return heaviestRun == 0
        ? certain
        : Math.max(certain, Short.MAX_VALUE / (largestInput * heaviestRun) * RUN);
  }
}
