/* Winograd's F(2x2, 3x3) in exact integers: 16 products for 4 outputs in place of 36.
 *
 * In one dimension, for inputs d0..d3 and weights g0..g2,
 *   m0 = (d0 - d2) * g0               m1 = (d1 + d2) * (g0 + g1 + g2)
 *   m3 = (d3 - d1) * g2               m2 = (d2 - d1) * (g0 - g1 + g2)
 *   y0 = m0 + (m1 + m2) / 2           y1 = m3 + (m1 - m2) / 2
 * and both halves are exact. Two dimensions apply this along each in turn. The transformed codes
 * span four times the codes' range, which still fits a byte up to 6 bits. Those that can be
 * negative are raised by twice the largest code, and the weights' constant rows take that back.
 *
 * Spots come in fours, a 2x2 patch of outputs each. */

enum { POSITIONS = 16, PATCH = 4 };

/* Patches lie one cache line off a power of two apart, so that they share no cache set. */
INLINE ptrdiff_t patch_bytes(const call *c) { return POSITIONS * c->pixel_bytes + ROW_BYTES; }

#define TRANSFORM_INPUT(width)                                                        \
  INLINE void transform_input_##width(const call *c, const spot *spots, int patches,  \
                                      uint8_t *to) {                                  \
    typedef uint8_t bytes __attribute__((vector_size(width), aligned(1), may_alias)); \
    ptrdiff_t pixel = c->pixel_bytes, row = c->row_bytes, step = patch_bytes(c);      \
    const uint8_t *input = c->input;                                                  \
    int lift = (2 << c->activation_bits) - 2;                                         \
    for (int patch = 0; patch < patches; patch++, to += step) {                       \
      const uint8_t *from = input + spots[patch * PATCH].input * pixel;               \
      for (ptrdiff_t channel = 0; channel < pixel; channel += width) {                \
        bytes t[4][4];                                                                \
        UNROLL for (int y = 0; y < 4; y++) {                                          \
          bytes d[4];                                                                 \
          UNROLL for (int x = 0; x < 4; x++) {                                        \
            d[x] = *(const bytes *)(from + y * row + x * pixel + channel);            \
          }                                                                           \
          t[y][0] = d[0] - d[2], t[y][1] = d[1] + d[2];                               \
          t[y][2] = d[2] - d[1], t[y][3] = d[3] - d[1];                               \
        }                                                                             \
        UNROLL for (int x = 0; x < 4; x++) {                                          \
          bytes v[4] = {t[0][x] - t[2][x], t[1][x] + t[2][x], t[2][x] - t[1][x],      \
                        t[3][x] - t[1][x]};                                           \
          UNROLL for (int y = 0; y < 4; y++) {                                        \
            *(bytes *)(to + (4 * y + x) * pixel + channel) =                          \
                v[y] + (uint8_t)(x == 1 && y == 1 ? 0 : lift);                        \
          }                                                                           \
        }                                                                             \
      }                                                                               \
    }                                                                                 \
  }

TRANSFORM_INPUT(16)
TRANSFORM_INPUT(32)
TRANSFORM_INPUT(64)

OUTLINE void transform_input(const call *c, const spot *spots, int patches, uint8_t *to) {
  if (VECTOR_BYTES >= 64 && c->pixel_bytes % 64 == 0) {
    transform_input_64(c, spots, patches, to);
  } else if (VECTOR_BYTES >= 32 && c->pixel_bytes % 32 == 0) {
    transform_input_32(c, spots, patches, to);
  } else {
    transform_input_16(c, spots, patches, to);
  }
}

INLINE void transform_output(vint m0, vint m1, vint m2, vint m3, vint *y0, vint *y1) {
  vint half = (m1 + m2) >> 1;
  *y0 = m0 + half;
  *y1 = m3 + half - m2;
}

INLINE void multiply_patches(enum product product, int rows, int vectors, const call *c,
                             const uint8_t *input, const uint8_t *weights, tile_row *result) {
  tile_row m[POSITIONS][TILE_ROWS];
  for (int position = 0; position < POSITIONS; position++) {
    const uint8_t *windows[TILE_ROWS];
    UNROLL for (int r = 0; r < rows; r++) windows[r] = input + r * patch_bytes(c);
    tile_row sums[TILE_ROWS];
    EACH_SUM sums[r][v] = load_weights(c, weights, v);
    add_windows(product, rows, vectors, c, windows, weights + ROW_BYTES, sums);
    EACH_SUM m[position][r][v] = sums[r][v];
    input += c->pixel_bytes;
    weights += (1 + (ptrdiff_t)c->word_count) * ROW_BYTES;
  }
  for (int r = 0; r < rows; r++, result += PATCH) {
    UNROLL for (int v = 0; v < vectors; v++) {
      vint t[4][2];
      UNROLL for (int y = 0; y < 4; y++) {
        transform_output(m[4 * y][r][v], m[4 * y + 1][r][v], m[4 * y + 2][r][v], m[4 * y + 3][r][v],
                         &t[y][0], &t[y][1]);
      }
      UNROLL for (int x = 0; x < 2; x++) {
        transform_output(t[0][x], t[1][x], t[2][x], t[3][x], &result[x][v], &result[2 + x][v]);
      }
    }
  }
}

INLINE void multiply_patches_as(enum product product, int vectors, const call *c,
                                const uint8_t *input, int count, int block, tile_row *sums) {
  const uint8_t *weights = c->weights + (ptrdiff_t)block * c->block_bytes;
#define STEP(rows)                                                                    \
  multiply_patches(product, rows, vectors, c, input + done * patch_bytes(c), weights, \
                   sums + done * PATCH)
  IN_TILES(count, STEP);
#undef STEP
}

#define PATCH_MULTIPLIER(name, product)                                                          \
  OUTLINE void name(const call *c, const uint8_t *input, int count, int block, tile_row *sums) { \
    if (tile_vectors(c, block) == TILE_VECTORS) {                                                \
      multiply_patches_as(product, TILE_VECTORS, c, input, count, block, sums);                  \
    } else {                                                                                     \
      multiply_patches_as(product, VECTORS_PER_BLOCK, c, input, count, block, sums);             \
    }                                                                                            \
  }

PATCH_MULTIPLIER(multiply_narrow_patches, NARROW_BYTES)
PATCH_MULTIPLIER(multiply_wide_patches, WIDE_BYTES)

static void convolve_winograd(const call *c, uint8_t *scratch) {
  const int32_t *windows = sum_windows(c, scratch);
  uint8_t *transformed = scratch + c->tile_offset;
  finisher *finish = choose_finisher(c);
  tile_row sums[BATCH];
  for (int chunk = c->first_spot; chunk < c->end_spot; chunk += c->chunk) {
    int end = smaller(chunk + c->chunk, c->end_spot);
    transform_input(c, c->spots + chunk, (end - chunk) / PATCH, transformed);
    for (int block = c->first_block; block < c->end_block; block += TILE_BLOCKS) {
      for (int i = chunk; i < end; i += BATCH) {
        int count = smaller(BATCH, end - i);
        const uint8_t *input = transformed + (i - chunk) / PATCH * patch_bytes(c);
        (c->burst ? multiply_narrow_patches : multiply_wide_patches)(c, input, count / PATCH, block,
                                                                     sums);
        finish(c, c->spots + i, count, block, sums, windows);
      }
    }
  }
}
