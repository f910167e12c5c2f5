package org.dl4jebs.bd.internal.kernel.simd;

/** The vector instructions that kernels are written for, best first. */
enum InstructionSet {
  AVX512(0, "avx512"),
  AVX_VNNI(1, "avxvnni"),
  AVX2(2, "avx2"),
  NEON_DOT(3, "neondot"),
  NEON(4, "neon");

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

  /** Whether it multiplies large codes as 16-bit numbers, since their byte products saturate. */
  boolean widensCodes() {
    return this == AVX2;
  }

  /** The blocks of output channels that are summed together, from the same input. */
  int tileBlocks() {
    return this == AVX512 ? 2 : 1;
  }

  /** The bits of an index into a table that one instruction can look up in. */
  int indexBits() {
    return this == AVX512 ? 6 : 4;
  }
}
