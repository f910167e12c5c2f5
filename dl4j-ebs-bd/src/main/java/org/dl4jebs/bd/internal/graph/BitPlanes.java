package org.dl4jebs.bd.internal.graph;

/** Codes of 1 to 8 bits, stored plane after plane: bit {@code i} of plane m is bit m of code i. */
public final class BitPlanes {
  /** For each byte, its bits moved to the low ends of a long's eight bytes. */
  private static final long[] SPREAD = new long[256];

  static {
    for (int i = 1; i < 256; i++) {
      SPREAD[i] = (SPREAD[i >> 1] << 8) | (i & 1);
    }
  }

  public final int bits;
  public final int count;
  public final byte[] bytes;

  public BitPlanes(int bits, int count, byte[] bytes) {
    this.bits = Limits.within("the number of weight bits", bits, 1, 8);
    this.count = Limits.within("the number of weights", count, 1, Limits.LAYER_WEIGHTS);
    this.bytes = bytes;
    Limits.require(bytes.length == size(bits, count), "the bit planes have the wrong length");
  }

  /** Packs unsigned codes. */
  public static BitPlanes of(int bits, byte[] codes) {
    byte[] bytes = new byte[(int) size(bits, codes.length)];
    int planeBytes = bytes.length / bits;
    for (int i = 0; i < codes.length; i++) {
      for (int m = 0; m < bits; m++) {
        bytes[m * planeBytes + (i >> 3)] |= (byte) (((codes[i] >> m) & 1) << (i & 7));
      }
    }
    return new BitPlanes(bits, codes.length, bytes);
  }

  /** Bytes that {@code count} codes take; each plane starts on a byte. */
  public static long size(int bits, long count) {
    return bits * ((count + 7) / 8);
  }

  /** Fills {@code codes} with the codes from {@code first} on. */
  public void unpack(int first, int[] codes) {
    int planeBytes = bytes.length / bits;
    for (int i = 0; i < codes.length; ) {
      int at = first + i;
      long eight = 0;
      for (int m = 0; m < bits; m++) {
        eight |= SPREAD[bytes[m * planeBytes + (at >> 3)] & 0xff] << m;
      }
      eight >>>= 8 * (at & 7);
      for (int end = Math.min(codes.length, i + 8 - (at & 7)); i < end; i++, eight >>>= 8) {
        codes[i] = (int) eight & 0xff;
      }
    }
  }
}
