/* AVX-512 with VNNI. The popcount kernel also needs VPOPCNTDQ, and the look-up kernel VBMI. */
#include "call.h"
#if defined(__x86_64__)
#include <immintrin.h>

#if defined(__clang__)
#pragma clang attribute push(                                                          \
    __attribute__((target("avx2,fma,avx512f,avx512bw,avx512dq,avx512vl,avx512vnni"))), \
    apply_to = function)
#else
#pragma GCC target("avx2,fma,avx512f,avx512bw,avx512dq,avx512vl,avx512vnni")
#endif

#define KERNEL_SET ebs_avx512
enum { LANES = 16, TILE_ROWS = 8, PATCH_ROWS = 6, TILE_VECTORS = 2, WIDE_CODE_BYTES = 1 };
#include "vector.h"
#include "x86.h"

INLINE vfloat fused(vfloat a, vfloat b, vfloat c) { return _mm512_fmadd_ps(a, b, c); }
INLINE vfloat at_least(vfloat x, vfloat low) { return _mm512_max_ps(x, low); }
INLINE vfloat at_most(vfloat x, vfloat high) { return _mm512_min_ps(x, high); }

INLINE vint round_down(vfloat x) {
  return (vint)_mm512_cvt_roundps_epi32(x, _MM_FROUND_TO_NEG_INF | _MM_FROUND_NO_EXC);
}

INLINE void store_codes(uint8_t *to, vint codes) {
  _mm_storeu_si128((__m128i *)to, _mm512_cvtepi32_epi8((__m512i)codes));
}

INLINE void store_plane(uint8_t *to, vint codes, int plane) {
  uint64_t bits = _mm512_test_epi8_mask((__m512i)codes, _mm512_set1_epi8((char)(1 << plane)));
  __builtin_memcpy(to, &bits, sizeof bits);
}

INLINE int needs_widening(enum product product) {
  (void)product;
  return 0;
}

INLINE vint widen(enum product product, vint partial) {
  (void)product;
  return partial;
}

/* Assembly, because GCC copies every accumulator on every step when given the intrinsics. */
INLINE vint multiply_add(enum product product, vint sum, vint input, vint weights) {
  if (product == FLOATS) {
    __asm__("vfmadd231ps %2, %1, %0" : "+v"(sum) : "v"(input), "v"(weights));
  } else if (product == BITS) {
    vint both;
    __asm__("vpandd %3, %2, %1; vpopcntd %1, %1; vpaddd %1, %0, %0"
            : "+v"(sum), "=&v"(both)
            : "v"(input), "v"(weights));
  } else {
    __asm__("vpdpbusd %2, %1, %0" : "+v"(sum) : "v"(input), "v"(weights));
  }
  return sum;
}

/* Adds each of LANES codes times its lane's weight, which fits in 16 bits. */
INLINE vint add_code_products(vint sum, const uint8_t *codes, vint weights) {
  vint wide = (vint)_mm512_cvtepu8_epi32(_mm_loadu_si128((const __m128i *)codes));
  __asm__("vpdpwssd %2, %1, %0" : "+v"(sum) : "v"(wide), "v"(weights));
  return sum;
}

#define HAS_COLUMNS

INLINE __m512i in_every_lane(const uint8_t *codes) {
  return _mm512_broadcast_i32x4(_mm_loadu_si128((const __m128i *)codes));
}

/* Word i gets code i of three rows in its low bytes. Its high byte repeats the first. */
INLINE vint load_column(const uint8_t *codes, ptrdiff_t row_step) {
  const vint own = (vint){0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15} * 0x01010101;
  __m512i words = _mm512_shuffle_epi8(in_every_lane(codes), (__m512i)own);
  UNROLL for (int row = 1; row < 3; row++) {
    words = _mm512_mask_shuffle_epi8(words, 0x1111111111111111 << row,
                                     in_every_lane(codes + row * row_step), (__m512i)own);
  }
  return (vint)words;
}

#define HAS_LOOKUP
enum { TABLE_BYTES = 64, LOOKUP_RUN = 9 };

INLINE vint load_table(const uint8_t *table) { return load(table); }

INLINE vint load_as_shorts(const uint8_t *bytes) {
  return (vint)_mm512_cvtepu8_epi16(_mm256_loadu_si256((const __m256i *)bytes));
}

INLINE vint entries(vint indices, vint table) {
  vint found;
  __asm__("vpermb %2, %1, %0" : "=v"(found) : "v"(indices), "v"(table));
  return found;
}

/* Volatile keeps these in order. Left to itself, GCC starts more than the registers can hold. */
INLINE vint add_entries(vint sums, vint indices, vint table) {
  vint found;
  __asm__ volatile("vpermb %3, %2, %1; vpaddb %1, %0, %0"
                   : "+v"(sums), "=v"(found)
                   : "v"(indices), "v"(table));
  return sums;
}

#include "kernels.h"

#if defined(__clang__)
#pragma clang attribute pop
#endif
#endif
