/* Which kernels this CPU can run. */
#include "call.h"

#if defined(__x86_64__)

extern const kernel_set ebs_avx512, ebs_avx2;

const kernel_set *ebs_kernels(int instruction_set) {
  if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma")) return NULL;
  if (instruction_set == AVX2) return &ebs_avx2;
  int avx512 = __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512dq") &&
               __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512vnni");
  return instruction_set == AVX512 && avx512 ? &ebs_avx512 : NULL;
}

int ebs_supports(int instruction_set, int operation) {
  if (instruction_set != AVX512) return operation != LOOKUP_CONVOLUTION;
  if (operation == LOOKUP_CONVOLUTION) return __builtin_cpu_supports("avx512vbmi");
  return operation != POPCOUNT_CONVOLUTION || __builtin_cpu_supports("avx512vpopcntdq");
}

#elif defined(__aarch64__)

extern const kernel_set ebs_neon_dot, ebs_neon;

#if defined(__APPLE__)
static int has_dot_product(void) { return 1; }
#else
#include <sys/auxv.h>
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
