package org.dl4jebs.bd.internal.kernel.simd;

/** The vector instructions that kernels are written for, best first. */
enum InstructionSet {
  AVX512(0, "avx512"),
  AVX2(1, "avx2"),
  NEON_DOT(2, "neondot"),
  NEON(3, "neon");

  /** Its number in call.h. */
  final int code;

  final String label;

  InstructionSet(int code, String label) {
    this.code = code;
    this.label = label;
  }

  /** Whether byte products are added up in 16 bits, which limits their size. */
  boolean addsInShorts() {
    return this == AVX2 || this == NEON;
  }
}
