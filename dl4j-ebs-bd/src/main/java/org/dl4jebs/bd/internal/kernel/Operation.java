package org.dl4jebs.bd.internal.kernel;

import java.util.Locale;

/** What a native call does. */
enum Operation {
  FLOAT(0),
  DOT(1),
  POPCOUNT(2),
  WINOGRAD(3),
  MAX_POOLING(4),
  AVERAGE_POOLING(5),
  NORMALIZE(6),
  QUANTIZE_ROWS(7);

  /** Its number in call.h. */
  final int code;

  Operation(int code) {
    this.code = code;
  }

  String label() {
    return name().toLowerCase(Locale.ROOT);
  }
}
