/* The output stage: batch norm, the residual, the activation and the next layers' quantizers. */

typedef struct {
  vfloat multiplier, low, high;
  vint zero_point;
} vector_quantizer;

/* Rounding keeps the order of values, so the quantizer can apply the rectifier's bounds as its own.
 * An infinite bound times a multiplier of zero is NaN, which leaves the quantizer's bound. */
INLINE vector_quantizer spread(const quantizer *q, vfloat multiplier, float low, float high) {
  return (vector_quantizer){multiplier,
                            at_least(low * multiplier + 0.5f, splat_float((float)-q->zero_point)),
                            at_most(high * multiplier + 0.5f, splat_float((float)q->top)),
                            splat(q->zero_point)};
}

INLINE vint quantize(const vector_quantizer *q, vfloat x) {
  return round_down(at_most(at_least(x * q->multiplier + 0.5f, q->low), q->high)) + q->zero_point;
}

/* From here to apply_curve, step for step as in StageCurve.java. */
INLINE vfloat polynomial(const float *factors, int count, vfloat x) {
  vfloat sum = splat_float(factors[0]);
  UNROLL for (int i = 1; i < count; i++) sum = fused(sum, x, splat_float(factors[i]));
  return sum;
}

INLINE vfloat exponential_plus(vfloat exponent, float term) {
  static const float series[] = {1.0f / 5040, 1.0f / 720, 1.0f / 120, 1.0f / 24,
                                 1.0f / 6,    0.5f,       1,          1};
  vfloat t = at_most(at_least(exponent, splat_float(-87)), splat_float(87));
  vfloat shifted = fused(t, splat_float(1.442695f), splat_float(12582912)), n = shifted - 12582912;
  vfloat r = fused(n, splat_float(2.1219444e-4f), fused(n, splat_float(-0.6933594f), t));
  vfloat power = (vfloat)((((vint)shifted + 127) & 255) << 23);
  return fused(polynomial(series, 8, r), power, splat_float(term));
}

INLINE vfloat normal_share(vfloat x) {
  static const float factors[] = {0.5307027f, -0.726576f, 0.7107069f, -0.14224836f, 0.1274148f};
  vfloat t = 1 / fused((vfloat)((vint)x & INT32_MAX), splat_float(0.2316419f), splat_float(1));
  vfloat tail = polynomial(factors, 5, t) * t * exponential_plus(x * x * -0.5f, 0);
  return (vfloat)choose(x > 0, (vint)(1 - tail), (vint)tail);
}

INLINE vfloat apply_curve(int curve, vfloat slope, vfloat x) {
  vfloat gate;
  if (curve == HARD_SIGMOID || curve == HARD_SWISH) {
    gate = at_most(at_least(fused(x, slope, splat_float(0.5f)), splat_float(0)), splat_float(1));
  } else if (curve == GELU) {
    gate = normal_share(x);
  } else {
    vfloat exponent = -x;
    if (curve == GELU_TANH) exponent *= fused(x * x, slope, splat_float(1)) * 1.5957692f;
    if (curve == GELU_SIGMOID) exponent *= 1.702f;
    gate = 1 / exponential_plus(exponent, 1);
  }
  return curve == SIGMOID || curve == HARD_SIGMOID ? gate : x * gate;
}

enum {
  INTEGER_SUMS = 1,
  WINDOWS = 2,
  RESIDUAL = 4,
  FLOAT_OUTPUT = 8,
  CODES = 16,
  MORE_CODES = 32,
  LEAK = 64,
  CURVE = 128
};

INLINE int output_features(const call *c) {
  int integers = (c->operation >= DOT_CONVOLUTION && c->operation <= LOOKUP_CONVOLUTION) ||
                 c->operation == DEPTHWISE_CONVOLUTION ||
                 c->operation == COLUMN_DEPTHWISE_CONVOLUTION;
  return (integers ? INTEGER_SUMS : 0) | (c->window_factor ? WINDOWS : 0) |
         (c->residual ? RESIDUAL : 0) | (c->floats ? FLOAT_OUTPUT : 0) | (c->codes[0] ? CODES : 0) |
         (c->codes[1] ? MORE_CODES : 0) | (c->slopes ? LEAK : 0) | (c->curve ? CURVE : 0);
}

INLINE vector_quantizer quantizer_at(const call *c, int target, int used, ptrdiff_t channel) {
  return spread(c->quantizers + target,
                used ? load_floats(c->multipliers[target] + channel) : splat_float(0), c->low,
                c->high);
}

INLINE void finish_as(int features, int vectors, const call *c, const site *sites, int count,
                      int block, tile_row *sums, const int32_t *windows) {
  /* Copied to locals, since a store of bytes could alias anything in the call. */
  ptrdiff_t channel = (ptrdiff_t)block * BLOCK;
  ptrdiff_t float_stride = c->float_stride, residual_stride = c->residual_stride;
  const float *residual = c->residual;
  float *floats = c->floats;
  uint8_t *codes = c->codes[0], *more_codes = c->codes[1];
  int first_input = c->first_input, curve = c->curve;
  vint shift = splat(c->shift);
  vfloat slope[TILE_VECTORS], low = splat_float(c->low), high = splat_float(c->high);
  vfloat curve_slope = splat_float(c->curve_slope), scale[TILE_VECTORS], bias[TILE_VECTORS];
  vector_quantizer first[TILE_VECTORS], second[TILE_VECTORS];
  UNROLL for (int v = 0; v < vectors; v++) {
    scale[v] = load_floats(c->scale + channel + v * LANES);
    bias[v] = load_floats(c->bias + channel + v * LANES);
    slope[v] = features & LEAK ? load_floats(c->slopes + channel + v * LANES) : splat_float(1);
    first[v] = quantizer_at(c, 0, features & CODES, channel + v * LANES);
    second[v] = quantizer_at(c, 1, features & MORE_CODES, channel + v * LANES);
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
      if (features & LEAK) y = (vfloat)choose(y < 0, (vint)(y * slope[v]), (vint)y);
      if (features & CURVE) y = apply_curve(curve, curve_slope, y);
      if (features & FLOAT_OUTPUT) {
        store(floats + at.pixel * float_stride + lane, (vint)at_most(at_least(y, low), high));
      }
      if (features & CODES) store_codes(codes + at.codes[0] + lane, quantize(first + v, y));
      if (features & MORE_CODES) {
        store_codes(more_codes + at.codes[1] + lane, quantize(second + v, y));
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

/* What the usual networks need gets a loop without branches. */
#define COMMON_INTEGER_STAGES(apply, suffix, sums)                \
  apply(inner##suffix, sums | CODES)                              \
  apply(outer##suffix, sums | RESIDUAL | FLOAT_OUTPUT | CODES)    \
  apply(forking##suffix, sums | RESIDUAL | CODES | MORE_CODES)    \
  apply(shortcut##suffix, sums | FLOAT_OUTPUT)
#define COMMON_STAGES(apply)                                            \
  COMMON_INTEGER_STAGES(apply, _stage, INTEGER_SUMS)                    \
  COMMON_INTEGER_STAGES(apply, _windowed_stage, INTEGER_SUMS | WINDOWS) \
  apply(kept_stage, INTEGER_SUMS | FLOAT_OUTPUT | CODES)                \
  apply(branching_stage, INTEGER_SUMS | CODES | MORE_CODES)             \
  apply(last_residual_stage, INTEGER_SUMS | RESIDUAL | CODES)           \
  apply(leaky_stage, INTEGER_SUMS | LEAK | CODES)                       \
  apply(curved_stage, INTEGER_SUMS | CURVE | CODES)                     \
  apply(squeezed_stage, INTEGER_SUMS | CURVE | FLOAT_OUTPUT)            \
  apply(float_stage, CODES)                                             \
  apply(kept_float_stage, FLOAT_OUTPUT | CODES)

COMMON_STAGES(FINISHER)
FINISHER(any_stage, output_features(c))

OUTLINE finisher *choose_finisher(const call *c) {
#define CHOOSE(name, features) \
  if (output_features(c) == (features)) return name;
  COMMON_STAGES(CHOOSE)
#undef CHOOSE
  return any_stage;
}
