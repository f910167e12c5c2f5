/* What AVX2 and AVX-512 do alike. */

/* `count` is a multiple of 16. */
INLINE int32_t sum_bytes(const uint8_t *bytes, int count) {
  __m128i sums = _mm_setzero_si128();
  for (int i = 0; i < count; i += 16) {
    __m128i next = _mm_loadu_si128((const __m128i *)(bytes + i));
    sums = _mm_add_epi32(sums, _mm_sad_epu8(next, _mm_setzero_si128()));
  }
  return _mm_cvtsi128_si32(_mm_add_epi32(sums, _mm_unpackhi_epi64(sums, sums)));
}

/* Hides a value from the optimizer. */
#define OPAQUE(vector) __asm__ volatile("" : "+v"(vector))
