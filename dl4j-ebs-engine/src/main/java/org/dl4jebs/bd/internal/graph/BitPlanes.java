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
    for (int at = 0; at < planeBytes; at++) {
      long eight = 0;
      for (int i = Math.min(8 * at + 8, codes.length) - 1; i >= 8 * at; i--) {
        eight = (eight << 8) | (codes[i] & 0xff);
      }
      for (int m = 0; m < bits; m++) {
        bytes[m * planeBytes + at] = (byte) plane(eight, m);
      }
    }
    return new BitPlanes(bits, codes.length, bytes);
  }

  /** One bit of each of a long's eight bytes, gathered into a byte. */
  public static long plane(long eight, int bit) {
    return (((eight >>> bit) & 0x0101010101010101L) * 0x0102040810204080L) >>> 56;
  }

  /** Bytes that {@code count} codes take; each plane starts on a byte. */
  public static long size(int bits, long count) {
    return bits * ((count + 7) / 8);
  }

  /** Fills {@code codes} with the codes from {@code first} on. */
  public void unpack(int first, int[] codes) {
    int planeBytes = bytes.length / bits;
    for (int i = -(first & 7), at = first >> 3; i < codes.length; i += 8, at++) {
      long eight = 0;
      for (int m = 0; m < bits; m++) {
        eight |= SPREAD[bytes[m * planeBytes + at] & 0xff] << m;
      }
      if (i >= 0 && i + 8 <= codes.length) {
        storeFour((int) eight, codes, i);
        storeFour((int) (eight >>> 32), codes, i + 4);
      } else {
        for (int k = Math.max(0, -i); k < Math.min(8, codes.length - i); k++) {
          codes[i + k] = (int) (eight >>> (8 * k)) & 0xff;
        }
      }
    }
  }

  private static void storeFour(int four, int[] codes, int at) {
    codes[at] = four & 0xff;
    codes[at + 1] = (four >>> 8) & 0xff;
    codes[at + 2] = (four >>> 16) & 0xff;
    codes[at + 3] = four >>> 24;
  }
}
