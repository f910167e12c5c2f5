package org.dl4jebs.bd.internal.kernel.simd;

import java.util.Arrays;

/**
 * The 32-bit words that cover a window's values in memory. Neighbouring pixels share a word where
 * they can, so few channels waste little; the weights of a word's spare places are zero.
 */
final class WindowWords {
  /** The byte offset of each word from the window's start. */
  final int[] offsets;

  /** For each value, {@code 32 * word + bit}. */
  final int[] places;

  private WindowWords(int[] offsets, int[] places) {
    this.offsets = offsets;
    this.places = places;
  }

  /** One word per float, in the order given, since that is the order of the additions. */
  static WindowWords ofFloats(int[] elements) {
    int[] offsets = new int[elements.length];
    int[] places = new int[elements.length];
    for (int i = 0; i < elements.length; i++) {
      offsets[i] = elements[i] * Float.BYTES;
      places[i] = i * Integer.SIZE;
    }
    return new WindowWords(offsets, places);
  }

  /** Words at these offsets, whose weights the caller places itself. */
  static WindowWords at(int[] offsets) {
    return new WindowWords(offsets, new int[0]);
  }

  /** Covers elements of 1, 8 or 16 bits. */
  static WindowWords covering(int[] elements, int bits) {
    long[] order = new long[elements.length];
    for (int i = 0; i < order.length; i++) {
      order[i] = ((long) elements[i] << Integer.SIZE) | i;
    }
    Arrays.sort(order);
    int[] offsets = new int[elements.length];
    int[] places = new int[elements.length];
    int count = 0;
    long start = -Integer.SIZE;
    for (long entry : order) {
      long bit = (entry >> Integer.SIZE) * bits;
      if (bit >= start + Integer.SIZE) {
        offsets[count++] = (int) (bit / Byte.SIZE);
        start = bit / Byte.SIZE * Byte.SIZE;
      }
      places[(int) entry] = (count - 1) * Integer.SIZE + (int) (bit - start);
    }
    return new WindowWords(Arrays.copyOf(offsets, count), places);
  }

  /** The words so many times over. The places stay those of the first time. */
  WindowWords repeated(int times) {
    int[] all = new int[offsets.length * times];
    Arrays.setAll(all, i -> offsets[i % offsets.length]);
    return new WindowWords(all, places);
  }

  int count() {
    return offsets.length;
  }
}
