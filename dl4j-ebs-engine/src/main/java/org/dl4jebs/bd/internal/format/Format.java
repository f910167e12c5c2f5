package org.dl4jebs.bd.internal.format;

/** The constants that the reader and the writer share. */
final class Format {
  /** The bytes 89 45 42 53 0D 0A 1A 0A, which a transfer in text mode does not survive. */
  static final long MAGIC = 0x0A1A0A0D53424589L;

  /**
   * Version 2 adds the way of resizing, the operations after {@link #PADDING}, and several outputs.
   * Version 3 adds the filter of resizing, and the operations after {@link #BOXES}.
   */
  static final int VERSION = 3;

  /** The magic number, the version and the file's length. */
  static final int HEADER_BYTES = 20;

  static final int CHECKSUM_BYTES = 4;
  static final long LARGEST_FILE = 1L << 31;

  static final int FLOAT_CONVOLUTION = 1;
  static final int PACKED_CONVOLUTION = 2;
  static final int AFFINE = 3;
  static final int SUM = 4;
  static final int RECTIFIER = 5;
  static final int CURVE = 6;
  static final int ROUNDING = 7;
  static final int POOLING = 8;
  static final int CONCATENATION = 9;
  static final int PADDING = 10;
  static final int FLOAT_DEPTHWISE = 11;
  static final int GENERAL_PACKED_CONVOLUTION = 12;
  static final int GENERAL_ROUNDING = 13;
  static final int COMBINATION = 14;
  static final int UPSAMPLING = 15;
  static final int REARRANGEMENT = 16;
  static final int LOCAL_NORMALIZATION = 17;
  static final int UNIT_LENGTH = 18;
  static final int LEARNED_RECTIFIER = 19;
  static final int BOXES = 20;
  static final int GROUPED_FLOAT_CONVOLUTION = 21;
  static final int SPARSE_PACKED_CONVOLUTION = 22;
  static final int RESIZING = 23;
  static final int CHANNEL_SELECTION = 24;
  static final int PIXEL_UNIT_LENGTH = 25;

  private Format() {}

  static int lastKind(int version) {
    return version == 1 ? PADDING : version == 2 ? BOXES : PIXEL_UNIT_LENGTH;
  }
}
