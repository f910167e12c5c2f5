/* NEON, with or without the dot-product extension (HAS_DOT_PRODUCT). */
enum { LANES = 4, TILE_ROWS = 4, PATCH_ROWS = 3, TILE_VECTORS = 4, WIDE_CODE_BYTES = 1 };
#include "vector.h"

/* Hides a value from the optimizer. */
#define OPAQUE(vector) __asm__ volatile("" : "+w"(vector))

INLINE vfloat fused(vfloat a, vfloat b, vfloat c) {
  return (vfloat)vfmaq_f32((float32x4_t)c, (float32x4_t)a, (float32x4_t)b);
}

INLINE vfloat at_least(vfloat x, vfloat low) {
  return (vfloat)vmaxnmq_f32((float32x4_t)x, (float32x4_t)low);
}

INLINE vfloat at_most(vfloat x, vfloat high) {
  return (vfloat)vminnmq_f32((float32x4_t)x, (float32x4_t)high);
}

INLINE vint round_down(vfloat x) { return (vint)vcvtmq_s32_f32((float32x4_t)x); }

INLINE void store_codes(uint8_t *to, vint codes) {
  int16x4_t halves = vmovn_s32((int32x4_t)codes);
  int32_t bytes = vget_lane_s32((int32x2_t)vmovn_s16(vcombine_s16(halves, halves)), 0);
  __builtin_memcpy(to, &bytes, sizeof bytes);
}

INLINE vint load_as_shorts(const uint8_t *bytes) { return (vint)vmovl_u8(vld1_u8(bytes)); }

INLINE void store_plane(uint8_t *to, vint codes, int plane) {
  uint8x16_t places = (uint8x16_t)vdupq_n_u64(0x8040201008040201);
  uint8x16_t bits = vtstq_u8((uint8x16_t)codes, vdupq_n_u8((uint8_t)(1 << plane))) & places;
  to[0] = vaddv_u8(vget_low_u8(bits));
  to[1] = vaddv_u8(vget_high_u8(bits));
}

/* `count` is a multiple of 16. */
INLINE int32_t sum_bytes(const uint8_t *bytes, int count) {
  uint32x4_t sums = vdupq_n_u32(0);
  for (int i = 0; i < count; i += 16) sums = vpadalq_u16(sums, vpaddlq_u8(vld1q_u8(bytes + i)));
  return (int32_t)vaddvq_u32(sums);
}

INLINE int needs_widening(enum product product) {
  return product == BITS || (product == NARROW_BYTES && !HAS_DOT_PRODUCT);
}

INLINE vint widen(enum product product, vint partial) {
  if (product == BITS) return (vint)vpaddlq_u16(vpaddlq_u8((uint8x16_t)partial));
  return (vint)vpaddlq_s16((int16x8_t)partial);
}

INLINE int16x8_t low_products(vint a, vint b) {
  return vmull_s8(vget_low_s8((int8x16_t)a), vget_low_s8((int8x16_t)b));
}

INLINE int16x8_t high_products(vint a, vint b) { return vmull_high_s8((int8x16_t)a, (int8x16_t)b); }

INLINE vint signed_dot(vint sum, vint a, vint b) {
#if HAS_DOT_PRODUCT
  /* Clang 14 declares the intrinsic only if the whole file is built for the extension. */
  __asm__("sdot %0.4s, %1.16b, %2.16b" : "+w"(sum) : "w"(a), "w"(b));
  return sum;
#else
  return sum + (vint)vpaddq_s32(vpaddlq_s16(low_products(a, b)), vpaddlq_s16(high_products(a, b)));
#endif
}

INLINE vint multiply_add(enum product product, vint sum, vint input, vint weights) {
  if (product == FLOATS) return (vint)fused((vfloat)input, (vfloat)weights, (vfloat)sum);
  if (product == BITS) return (vint)((uint8x16_t)sum + vcntq_u8((uint8x16_t)(input & weights)));
  if (product == WIDE_BYTES) {
    /* NEON multiplies signed bytes only: a * w = (a - 128) * w - (-128) * w. */
    vint sign = (vint)vdupq_n_s8(-128);
    return signed_dot(sum, input ^ sign, weights) - signed_dot(splat(0), sign, weights);
  }
  if (HAS_DOT_PRODUCT) return signed_dot(sum, input, weights);
  int16x8_t pairs = vpaddq_s16(low_products(input, weights), high_products(input, weights));
  return (vint)vaddq_s16((int16x8_t)sum, pairs);
}

/* Adds each of LANES codes times its lane's weight, which fits in 16 bits. */
INLINE vint add_code_products(vint sum, const uint8_t *codes, vint weights) {
  int16x4_t wide = vget_low_s16((int16x8_t)vmovl_u8(vget_low_u8((uint8x16_t)splat_word(codes))));
  return (vint)vmlal_s16((int32x4_t)sum, wide, vmovn_s32((int32x4_t)weights));
}
