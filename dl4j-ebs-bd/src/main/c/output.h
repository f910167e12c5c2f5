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

enum { INTEGER_SUMS = 1, WINDOWS = 2, RESIDUAL = 4, FLOAT_OUTPUT = 8, CODES = 16, RARE = 32 };

/* RARE stands for a leak, an upper bound or a second quantizer. */
INLINE int output_features(const call *c) {
  int integers = c->operation >= DOT_CONVOLUTION && c->operation <= WINOGRAD_CONVOLUTION;
  int rare = c->codes[1] || c->slope != 1 || c->high < __builtin_inff();
  return (integers ? INTEGER_SUMS : 0) | (c->window_factor ? WINDOWS : 0) |
         (c->residual ? RESIDUAL : 0) | (c->floats ? FLOAT_OUTPUT : 0) | (c->codes[0] ? CODES : 0) |
         (rare ? RARE : 0);
}

INLINE void finish_as(int features, int vectors, const call *c, const spot *spots, int count,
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
    spot at = spots[i];
    if (at.pixel < 0) continue;
    UNROLL for (int v = 0; v < vectors; v++) {
      ptrdiff_t lane = channel + v * LANES;
      vint sum = sums[i][v];
      if (features & WINDOWS) sum = (sum << shift) + windows[at.input - first_input];
      vfloat y = features & INTEGER_SUMS ? __builtin_convertvector(sum, vfloat) : (vfloat)sum;
      y = fused(y, scale[v], bias[v]);
      if (features & RESIDUAL) y += load_floats(residual + at.pixel * residual_stride + lane);
      if (features & RARE) y = at_most((vfloat)choose(y < 0, (vint)(y * slope), (vint)y), high);
      y = at_least(y, low);
      if (features & FLOAT_OUTPUT) store(floats + at.pixel * float_stride + lane, (vint)y);
      if (features & CODES) store_codes(codes + at.codes[0] + lane, quantize(&first, y));
      if (features & RARE && more_codes) {
        store_codes(more_codes + at.codes[1] + lane, quantize(&second, y));
      }
    }
  }
}

INLINE void finish_with(int features, const call *c, const spot *spots, int count, int block,
                        tile_row *sums, const int32_t *windows) {
  if (tile_vectors(c, block) == TILE_VECTORS) {
    finish_as(features, TILE_VECTORS, c, spots, count, block, sums, windows);
  } else {
    finish_as(features, VECTORS_PER_BLOCK, c, spots, count, block, sums, windows);
  }
}

typedef void finisher(const call *c, const spot *spots, int count, int block, tile_row *sums,
                      const int32_t *windows);

#define FINISHER(name, features)                                                            \
  OUTLINE void name(const call *c, const spot *spots, int count, int block, tile_row *sums, \
                    const int32_t *windows) {                                               \
    finish_with(features, c, spots, count, block, sums, windows);                           \
  }

/* The two halves of a residual block get loops without branches. */
enum { INNER = INTEGER_SUMS | CODES, OUTER = INNER | RESIDUAL | FLOAT_OUTPUT };
FINISHER(finish_inner, INNER)
FINISHER(finish_outer, OUTER)
FINISHER(finish_inner_windows, INNER | WINDOWS)
FINISHER(finish_outer_windows, OUTER | WINDOWS)
FINISHER(finish_any, output_features(c))

INLINE finisher *choose_finisher(const call *c) {
  switch (output_features(c)) {
    case INNER:
      return finish_inner;
    case OUTER:
      return finish_outer;
    case INNER | WINDOWS:
      return finish_inner_windows;
    case OUTER | WINDOWS:
      return finish_outer_windows;
    default:
      return finish_any;
  }
}
