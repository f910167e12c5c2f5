/* Which kernels this CPU can run. */
#include "call.h"

#if defined(__x86_64__)

#include "x86_features.h"

extern const kernel_set ebs_avx512, ebs_avx_vnni, ebs_avx2;

const kernel_set *ebs_kernels(int instruction_set) {
  if (instruction_set == AVX512 && x86_has(X86_AVX512_VNNI)) return &ebs_avx512;
#if COMPILES_AVX_VNNI
  if (instruction_set == AVX_VNNI && x86_has(X86_AVX_VNNI)) return &ebs_avx_vnni;
#endif
  return instruction_set == AVX2 && x86_has(X86_AVX2) ? &ebs_avx2 : NULL;
}

int ebs_supports(int instruction_set, int operation) {
  if (instruction_set != AVX512) return 1;
  if (operation == LOOKUP_CONVOLUTION) return x86_has(X86_AVX512_VBMI);
  return operation != POPCOUNT_CONVOLUTION || x86_has(X86_AVX512_POPCOUNT);
}

#elif defined(__aarch64__)

extern const kernel_set ebs_neon_dot, ebs_neon;

#if defined(__APPLE__)
static int has_dot_product(void) { return 1; }
#else
enum { AT_HWCAP = 16, HWCAP_ASIMDDP = 1 << 20 };
unsigned long getauxval(unsigned long type);
static int has_dot_product(void) { return (getauxval(AT_HWCAP) & HWCAP_ASIMDDP) != 0; }
#endif

const kernel_set *ebs_kernels(int instruction_set) {
  if (instruction_set == NEON) return &ebs_neon;
  return instruction_set == NEON_DOT && has_dot_product() ? &ebs_neon_dot : NULL;
}

int ebs_supports(int instruction_set, int operation) {
  (void)instruction_set;
  return operation != LOOKUP_CONVOLUTION;
}

#endif
