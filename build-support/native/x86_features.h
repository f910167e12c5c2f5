/* What an x86-64 CPU has and its system has switched on. __builtin_cpu_supports would need the
 * compiler's run-time library for each platform. */
#ifndef EBS_X86_FEATURES_H
#define EBS_X86_FEATURES_H

#include <cpuid.h>

enum x86_feature {
  X86_KNOWN = 1,
  X86_AVX2 = 2, /* with FMA */
  X86_AVX_VNNI = 4,
  X86_AVX512 = 8, /* F, DQ, BW and VL */
  X86_AVX512_VNNI = 16,
  X86_AVX512_VBMI = 32,
  X86_AVX512_POPCOUNT = 64
};

static inline int all_set(unsigned bits, unsigned wanted) { return (bits & wanted) == wanted; }

static inline int detect_x86_features(void) {
  enum { FMA_XSAVE_AVX = 1 << 12 | 1 << 27 | 1 << 28, YMM_STATE = 0x06, ZMM_STATE = 0xe6 };
  unsigned a, b, c, d, saved;
  if (!__get_cpuid(1, &a, &b, &c, &d) || !all_set(c, FMA_XSAVE_AVX)) return 0;
  __asm__ volatile("xgetbv" : "=a"(saved), "=d"(d) : "c"(0));
  if (!all_set(saved, YMM_STATE) || !__get_cpuid_count(7, 0, &a, &b, &c, &d) || !(b & 1 << 5)) {
    return 0;
  }
  int features = X86_AVX2;
  if (all_set(saved, ZMM_STATE) && all_set(b, 1 << 16 | 1 << 17 | 1 << 30 | 1u << 31)) {
    features |= X86_AVX512 | (c & 1 << 11 ? X86_AVX512_VNNI : 0) |
                (c & 1 << 1 ? X86_AVX512_VBMI : 0) | (c & 1 << 14 ? X86_AVX512_POPCOUNT : 0);
  }
  if (a >= 1 && __get_cpuid_count(7, 1, &a, &b, &c, &d) && a & 1 << 4) features |= X86_AVX_VNNI;
  return features;
}

/* Remembered, because a virtual machine takes microseconds over each CPUID. */
static inline int x86_has(enum x86_feature feature) {
  static int remembered;
  int features = __atomic_load_n(&remembered, __ATOMIC_RELAXED);
  if (!features) {
    features = X86_KNOWN | detect_x86_features();
    __atomic_store_n(&remembered, features, __ATOMIC_RELAXED);
  }
  return (features & feature) != 0;
}

#endif
