/* The output stage: batch norm, the residual, the activation and the next layers' quantizers. */

typedef struct {
  vfloat multiplier, low, high;
  vint zero_point;
} vector_quantizer;

INLINE vector_quantizer spread(const quantizer *q) {
  return (vector_quantizer){splat_float(q->multiplier), splat_float((float)-q->zero_point),
                            splat_float((float)q->top), splat(q->zero_point)};
}

INLINE vint quantize(const vector_quantizer *q, vfloat x) {
  return round_down(at_most(at_least(x * q->multiplier + 0.5f, q->low), q->high)) + q->zero_point;
}

enum {
  INTEGER_SUMS = 1,
  WINDOWS = 2,
  RESIDUAL = 4,
  FLOAT_OUTPUT = 8,
  CODES = 16,
  MORE_CODES = 32,
  LEAK_OR_BOUND = 64
};

INLINE int output_features(const call *c) {
  int integers = c->operation >= DOT_CONVOLUTION && c->operation <= LOOKUP_CONVOLUTION;
  int leak_or_bound = c->slope != 1 || c->high < __builtin_inff();
  return (integers ? INTEGER_SUMS : 0) | (c->window_factor ? WINDOWS : 0) |
         (c->residual ? RESIDUAL : 0) | (c->floats ? FLOAT_OUTPUT : 0) | (c->codes[0] ? CODES : 0) |
         (c->codes[1] ? MORE_CODES : 0) | (leak_or_bound ? LEAK_OR_BOUND : 0);
}

INLINE void finish_as(int features, int vectors, const call *c, const site *sites, int count,
                      int block, tile_row *sums, const int32_t *windows) {
  /* Copied to locals, since a store of bytes could alias anything in the call. */
  ptrdiff_t channel = (ptrdiff_t)block * BLOCK;
  ptrdiff_t float_stride = c->float_stride, residual_stride = c->residual_stride;
  const float *residual = c->residual;
  float *floats = c->floats;
  uint8_t *codes = c->codes[0], *more_codes = c->codes[1];
  int first_input = c->first_input;
  vint shift = splat(c->shift);
  vfloat slope = splat_float(c->slope), low = splat_float(c->low), high = splat_float(c->high);
  vector_quantizer first = spread(c->quantizers), second = spread(c->quantizers + 1);
  vfloat scale[TILE_VECTORS], bias[TILE_VECTORS];
  UNROLL for (int v = 0; v < vectors; v++) {
    scale[v] = load_floats(c->scale + channel + v * LANES);
    bias[v] = load_floats(c->bias + channel + v * LANES);
  }
  for (int i = 0; i < count; i++) {
    site at = sites[i];
    if (at.pixel < 0) continue;
    UNROLL for (int v = 0; v < vectors; v++) {
      ptrdiff_t lane = channel + v * LANES;
      vint sum = sums[i][v];
      if (features & WINDOWS) sum = (sum << shift) + windows[at.input - first_input];
      vfloat y = features & INTEGER_SUMS ? __builtin_convertvector(sum, vfloat) : (vfloat)sum;
      y = fused(y, scale[v], bias[v]);
      if (features & RESIDUAL) y += load_floats(residual + at.pixel * residual_stride + lane);
      if (features & LEAK_OR_BOUND) {
        y = at_most((vfloat)choose(y < 0, (vint)(y * slope), (vint)y), high);
      }
      y = at_least(y, low);
      if (features & FLOAT_OUTPUT) store(floats + at.pixel * float_stride + lane, (vint)y);
      if (features & CODES) store_codes(codes + at.codes[0] + lane, quantize(&first, y));
      if (features & MORE_CODES) {
        store_codes(more_codes + at.codes[1] + lane, quantize(&second, y));
      }
    }
  }
}

INLINE void finish_with(int features, const call *c, const site *sites, int count, int block,
                        tile_row *sums, const int32_t *windows) {
  if (tile_vectors(c, block) == TILE_VECTORS) {
    finish_as(features, TILE_VECTORS, c, sites, count, block, sums, windows);
  } else {
    finish_as(features, VECTORS_PER_BLOCK, c, sites, count, block, sums, windows);
  }
}

typedef void finisher(const call *c, const site *sites, int count, int block, tile_row *sums,
                      const int32_t *windows);

#define FINISHER(name, features)                                                            \
  OUTLINE void name(const call *c, const site *sites, int count, int block, tile_row *sums, \
                    const int32_t *windows) {                                               \
    finish_with(features, c, sites, count, block, sums, windows);                           \
  }

/* What a ResNet needs gets a loop without branches. */
#define COMMON_INTEGER_STAGES(apply, suffix, sums)                                                \
  apply(inner##suffix, sums | CODES) apply(outer##suffix, sums | RESIDUAL | FLOAT_OUTPUT | CODES) \
      apply(forking##suffix, sums | RESIDUAL | CODES | MORE_CODES)                                \
          apply(shortcut##suffix, sums | FLOAT_OUTPUT)
#define COMMON_STAGES(apply)                                            \
  COMMON_INTEGER_STAGES(apply, _stage, INTEGER_SUMS)                    \
  COMMON_INTEGER_STAGES(apply, _windowed_stage, INTEGER_SUMS | WINDOWS) \
  apply(int8_stem_stage, INTEGER_SUMS | FLOAT_OUTPUT | CODES)           \
      apply(float_stem_stage, FLOAT_OUTPUT | CODES)

COMMON_STAGES(FINISHER)
FINISHER(any_stage, output_features(c))

OUTLINE finisher *choose_finisher(const call *c) {
#define CHOOSE(name, features) \
  if (output_features(c) == (features)) return name;
  COMMON_STAGES(CHOOSE)
#undef CHOOSE
  return any_stage;
}
