/* 256-bit vectors, with or without byte dot products (HAS_DOT_PRODUCT). */
enum { LANES = 8, TILE_ROWS = 4, PATCH_ROWS = 4, TILE_VECTORS = 2 };
enum { WIDE_CODE_BYTES = HAS_DOT_PRODUCT ? 1 : 2 };
#include "vector.h"
#include "x86.h"

INLINE vfloat fused(vfloat a, vfloat b, vfloat c) { return _mm256_fmadd_ps(a, b, c); }
INLINE vfloat at_least(vfloat x, vfloat low) { return _mm256_max_ps(x, low); }
INLINE vfloat at_most(vfloat x, vfloat high) { return _mm256_min_ps(x, high); }
INLINE vint round_down(vfloat x) { return (vint)_mm256_cvttps_epi32(_mm256_floor_ps(x)); }

INLINE void store_codes(uint8_t *to, vint codes) {
  __m128i halves = _mm_packs_epi32(_mm256_castsi256_si128((__m256i)codes),
                                   _mm256_extracti128_si256((__m256i)codes, 1));
  _mm_storel_epi64((__m128i *)to, _mm_packus_epi16(halves, halves));
}

INLINE void store_plane(uint8_t *to, vint codes, int plane) {
  int32_t bits = _mm256_movemask_epi8(_mm256_slli_epi16((__m256i)codes, 7 - plane));
  __builtin_memcpy(to, &bits, sizeof bits);
}

INLINE int needs_widening(enum product product) {
  return product == BITS || (product == NARROW_BYTES && !HAS_DOT_PRODUCT);
}

INLINE vint widen(enum product product, vint partial) {
  __m256i pairs = (__m256i)partial;
  if (product == BITS) pairs = _mm256_maddubs_epi16(pairs, _mm256_set1_epi8(1));
  return (vint)_mm256_madd_epi16(pairs, _mm256_set1_epi16(1));
}

INLINE vint pair_products(vint input, vint weights) {
  return (vint)_mm256_maddubs_epi16((__m256i)input, (__m256i)weights);
}

INLINE vint count_nibbles(vint nibbles) {
  __m128i counts = _mm_setr_epi8(0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4);
  return (vint)_mm256_shuffle_epi8(_mm256_broadcastsi128_si256(counts), (__m256i)nibbles);
}

INLINE vint multiply_add(enum product product, vint sum, vint input, vint weights) {
  if (product == FLOATS) {
    __asm__("vfmadd231ps %2, %1, %0" : "+x"(sum) : "x"(input), "x"(weights));
#if HAS_DOT_PRODUCT
  } else if (product != BITS) {
    /* Without the prefix, the assembler would take the AVX-512 encoding. */
    __asm__("%{vex%} vpdpbusd %2, %1, %0" : "+x"(sum) : "x"(input), "x"(weights));
#endif
  } else if (product == NARROW_BYTES) {
    __asm__("vpaddw %1, %0, %0" : "+x"(sum) : "x"(pair_products(input, weights)));
  } else if (product == WIDE_BYTES) {
    __m256i pairs = _mm256_madd_epi16((__m256i)input, (__m256i)weights);
    __asm__("vpaddd %1, %0, %0" : "+x"(sum) : "x"(pairs));
  } else {
    vint both = input & weights;
    vint counts = count_nibbles(both & 0x0f0f0f0f) + count_nibbles((both >> 4) & 0x0f0f0f0f);
    __asm__("vpaddb %1, %0, %0" : "+x"(sum) : "x"(counts));
  }
  return sum;
}

/* Adds each of LANES codes times its lane's weight, which fits in 16 bits. */
INLINE vint add_code_products(vint sum, const uint8_t *codes, vint weights) {
  __m256i wide = _mm256_cvtepu8_epi32(_mm_loadl_epi64((const __m128i *)codes));
  return sum + (vint)_mm256_madd_epi16(wide, (__m256i)weights);
}

#define HAS_LOOKUP
enum { TABLE_BYTES = 16, LOOKUP_RUN = 4 };

INLINE vint load_as_shorts(const uint8_t *bytes) {
  return (vint)_mm256_cvtepu8_epi16(_mm_loadu_si128((const __m128i *)bytes));
}

INLINE vint load_table(const uint8_t *table) {
  return (vint)_mm256_broadcastsi128_si256(_mm_loadu_si128((const __m128i *)table));
}

INLINE vint entries(vint indices, vint table) {
  return (vint)_mm256_shuffle_epi8((__m256i)table, (__m256i)indices);
}

/* Volatile keeps these in order. Left to itself, GCC starts more than the registers can hold. */
INLINE vint add_entries(vint sums, vint indices, vint table) {
  vint found;
  __asm__ volatile("vpshufb %2, %3, %1; vpaddb %1, %0, %0"
                   : "+x"(sums), "=&x"(found)
                   : "x"(indices), "x"(table));
  return sums;
}
