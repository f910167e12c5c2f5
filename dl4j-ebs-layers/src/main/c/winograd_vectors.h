// The vectors of Winograd's transforms, whose lanes are channels. Four pixels of LANES planes go
// in and out together, by a transposition.
#if defined(__x86_64__)
#include <immintrin.h>

#define WITH_VECTORS __attribute__((target("avx2,fma")))
enum { LANES = 8 };
typedef __m256 vfloat;

WITH_VECTORS INLINE vfloat load(const float *from) { return _mm256_loadu_ps(from); }
WITH_VECTORS INLINE void store(float *to, vfloat value) { _mm256_storeu_ps(to, value); }

WITH_VECTORS INLINE vfloat fused(float factor, vfloat x, vfloat sum) {
  return _mm256_fmadd_ps(_mm256_set1_ps(factor), x, sum);
}

// Within each half.
WITH_VECTORS INLINE void transpose(vfloat *v) {
  vfloat a = _mm256_unpacklo_ps(v[0], v[1]), b = _mm256_unpackhi_ps(v[0], v[1]);
  vfloat c = _mm256_unpacklo_ps(v[2], v[3]), d = _mm256_unpackhi_ps(v[2], v[3]);
  v[0] = _mm256_shuffle_ps(a, c, 0x44), v[1] = _mm256_shuffle_ps(a, c, 0xee);
  v[2] = _mm256_shuffle_ps(b, d, 0x44), v[3] = _mm256_shuffle_ps(b, d, 0xee);
}

WITH_VECTORS INLINE vfloat load_fours(const float *from, size_t plane) {
  return _mm256_insertf128_ps(_mm256_castps128_ps256(_mm_loadu_ps(from)),
                              _mm_loadu_ps(from + 4 * plane), 1);
}

WITH_VECTORS INLINE void store_fours(float *to, size_t plane, vfloat value) {
  _mm_storeu_ps(to, _mm256_castps256_ps128(value));
  _mm_storeu_ps(to + 4 * plane, _mm256_extractf128_ps(value, 1));
}

#else
#include <arm_neon.h>

#define WITH_VECTORS
enum { LANES = 4 };
typedef float32x4_t vfloat;

INLINE vfloat load(const float *from) { return vld1q_f32(from); }
INLINE void store(float *to, vfloat value) { vst1q_f32(to, value); }
INLINE vfloat fused(float factor, vfloat x, vfloat sum) { return vfmaq_n_f32(sum, x, factor); }

INLINE void transpose(vfloat *v) {
  vfloat a = vzip1q_f32(v[0], v[2]), b = vzip2q_f32(v[0], v[2]);
  vfloat c = vzip1q_f32(v[1], v[3]), d = vzip2q_f32(v[1], v[3]);
  v[0] = vzip1q_f32(a, c), v[1] = vzip2q_f32(a, c);
  v[2] = vzip1q_f32(b, d), v[3] = vzip2q_f32(b, d);
}

#define load_fours(from, plane) load(from)
#define store_fours(to, plane, value) store(to, value)
#endif
