/* AVX2 with the byte dot products of AVX-VNNI. */
#include "call.h"
#if COMPILES_AVX_VNNI
#include <immintrin.h>

#if defined(__clang__)
#pragma clang attribute push(__attribute__((target("avx2,fma,avxvnni"))), apply_to = function)
#else
#pragma GCC target("avx2,fma,avxvnni")
#endif

#define KERNEL_SET ebs_avx_vnni
#define HAS_DOT_PRODUCT 1
#include "avx2.h"
#include "kernels.h"

#if defined(__clang__)
#pragma clang attribute pop
#endif
#endif
