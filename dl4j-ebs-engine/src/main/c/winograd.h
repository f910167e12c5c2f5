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
INLINE ptrdiff_t patch_bytes(const call *c, ptrdiff_t code_bytes) {
  return POSITIONS * c->pixel_bytes * code_bytes + ROW_BYTES;
}

#define TRANSFORM_INPUT(name, type, width, load_codes)                                            \
  INLINE void name(const call *c, const site *sites, int patches, uint8_t *to) {                  \
    typedef type codes __attribute__((vector_size(width * sizeof(type)), aligned(1), may_alias)); \
    ptrdiff_t pixel = c->pixel_bytes, row = c->row_bytes, step = patch_bytes(c, sizeof(type));    \
    const uint8_t *input = c->input;                                                              \
    int lift = (2 << c->activation_bits) - 2;                                                     \
    for (int patch = 0; patch < patches; patch++, to += step) {                                   \
      const uint8_t *from = input + sites[patch * PATCH].input * pixel;                           \
      for (ptrdiff_t channel = 0; channel < pixel; channel += width) {                            \
        codes t[4][4];                                                                            \
        UNROLL for (int y = 0; y < 4; y++) {                                                      \
          codes d[4];                                                                             \
          UNROLL for (int x = 0; x < 4; x++) {                                                    \
            d[x] = load_codes(from + y * row + x * pixel + channel);                              \
          }                                                                                       \
          t[y][0] = d[1] + d[2], t[y][1] = d[2] - d[1];                                           \
          t[y][2] = d[0] - d[2], t[y][3] = d[3] - d[1];                                           \
        }                                                                                         \
        UNROLL for (int x = 0; x < 4; x++) {                                                      \
          codes v[4] = {t[1][x] + t[2][x], t[2][x] - t[1][x], t[0][x] - t[2][x],                  \
                        t[3][x] - t[1][x]};                                                       \
          UNROLL for (int y = 0; y < 4; y++) {                                                    \
            *(codes *)((type *)to + (4 * y + x) * pixel + channel) =                              \
                v[y] + (type)(x + y == 0 ? 0 : lift);                                             \
          }                                                                                       \
        }                                                                                         \
      }                                                                                           \
    }                                                                                             \
  }

TRANSFORM_INPUT(transform_16_bytes, uint8_t, 16, *(const codes *))
TRANSFORM_INPUT(transform_32_bytes, uint8_t, 32, *(const codes *))
TRANSFORM_INPUT(transform_64_bytes, uint8_t, 64, *(const codes *))
TRANSFORM_INPUT(transform_to_shorts, uint16_t, 2 * LANES, (codes)load_as_shorts)

OUTLINE void transform_input(const call *c, const site *sites, int patches, uint8_t *to) {
  if (WIDE_CODE_BYTES > 1 && !c->narrow_words) {
    transform_to_shorts(c, sites, patches, to);
  } else if (VECTOR_BYTES >= 64 && c->pixel_bytes % 64 == 0) {
    transform_64_bytes(c, sites, patches, to);
  } else if (VECTOR_BYTES >= 32 && c->pixel_bytes % 32 == 0) {
    transform_32_bytes(c, sites, patches, to);
  } else {
    transform_16_bytes(c, sites, patches, to);
  }
}

INLINE void add_position(enum product product, int rows, int vectors, const call *c,
                         const uint8_t **input, const uint8_t **weights, tile_row *sums) {
  const uint8_t *windows[TILE_ROWS];
  UNROLL for (int r = 0; r < rows; r++) windows[r] =
      *input + r * patch_bytes(c, code_bytes(product));
  add_windows(product, rows, vectors, c, windows, *weights, sums);
  *input += c->pixel_bytes * code_bytes(product);
  *weights += (ptrdiff_t)c->word_count * ROW_BYTES;
}

/* Takes in row `step` of the positions, for one column of a patch's outputs. */
INLINE void transform_column(int step, vint m, vint *y0, vint *y1) {
  if (step == 0) {
    *y0 = m;
  } else if (step == 1) {
    *y0 = (*y0 + m) >> 1;
    *y1 = *y0 - m;
  } else {
    *(step == 2 ? y0 : y1) += m;
  }
}

/* Positions go in the order 1, 2, 0, 3 along both sides. So m0 and m3 are summed straight onto the
 * halves of m1 and m2, and a row of positions never leaves the registers. */
INLINE void multiply_patches(enum product product, int rows, int vectors, const call *c,
                             const uint8_t *input, const uint8_t *weights, tile_row *result) {
  for (int step = 0; step < 4; step++) {
    tile_row left[TILE_ROWS], right[TILE_ROWS];
    const uint8_t *constants = weights;
    weights += 2 * ROW_BYTES;
    EACH_SUM left[r][v] = load_weights(c, constants, v);
    add_position(product, rows, vectors, c, &input, &weights, left);
    EACH_SUM right[r][v] = load_weights(c, constants + ROW_BYTES, v);
    add_position(product, rows, vectors, c, &input, &weights, right);
    EACH_SUM transform_column(1, right[r][v], &left[r][v], &right[r][v]);
    add_position(product, rows, vectors, c, &input, &weights, left);
    add_position(product, rows, vectors, c, &input, &weights, right);
    UNROLL for (int known = 0; known < 4; known++) {
      if (known != step) continue;
      EACH_SUM {
        transform_column(known, left[r][v], &result[PATCH * r][v], &result[PATCH * r + 2][v]);
        transform_column(known, right[r][v], &result[PATCH * r + 1][v], &result[PATCH * r + 3][v]);
      }
    }
  }
}

INLINE void multiply_patches_as(enum product product, int vectors, const call *c,
                                const uint8_t *input, int count, int block, tile_row *sums) {
  const uint8_t *weights = c->weights + (ptrdiff_t)block * c->block_bytes;
#define STEP(rows)                                                                                \
  multiply_patches(product, rows, vectors, c, input + done * patch_bytes(c, code_bytes(product)), \
                   weights, sums + done * PATCH)
  IN_TILES(count, vectors < TILE_VECTORS ? TILE_ROWS : PATCH_ROWS, STEP);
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
  tile_row sums[TILE_ROWS * PATCH];

  for (int chunk = c->first_site; chunk < c->end_site; chunk += c->chunk) {
    int end = smaller(chunk + c->chunk, c->end_site);
    transform_input(c, c->sites + chunk, (end - chunk) / PATCH, transformed);
    for (int block = c->first_block; block < c->end_block; block += TILE_BLOCKS) {
      int batch = PATCH * (tile_vectors(c, block) < TILE_VECTORS ? TILE_ROWS : PATCH_ROWS);
      for (int i = chunk; i < end; i += batch) {
        int count = smaller(batch, end - i);
        int value_bytes = c->narrow_words ? 1 : WIDE_CODE_BYTES;
        const uint8_t *input = transformed + (i - chunk) / PATCH * patch_bytes(c, value_bytes);
        (c->narrow_words ? multiply_narrow_patches : multiply_wide_patches)(c, input, count / PATCH,
                                                                            block, sums);
        finish(c, c->sites + i, count, block, sums, windows);
      }
    }
  }
}
