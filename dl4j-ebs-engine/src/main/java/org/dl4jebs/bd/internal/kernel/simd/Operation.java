package org.dl4jebs.bd.internal.kernel.simd;

import java.util.Locale;

/** What a native call does. */
enum Operation {
  FLOAT(0),
  DOT(1),
  POPCOUNT(2),
  WINOGRAD(3),
  LOOKUP(4),
  MAX_POOLING(5),
  AVERAGE_POOLING(6),
  NORMALIZE(7),
  QUANTIZE_ROWS(8),
  DEPTHWISE(9),
  FLOAT_DEPTHWISE(10),
  COLUMN_DEPTHWISE(11),
  RESIZE(12),
  SELECT(13),
  SOFTMAX(14);

  /** Its number in call.h. */
  final int code;

  Operation(int code) {
    this.code = code;
  }

  String label() {
    return name().toLowerCase(Locale.ROOT).replace('_', '-');
  }
}
