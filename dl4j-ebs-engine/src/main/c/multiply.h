/* The inner loops. Each step spreads one word of each pixel's window over a vector and multiplies
 * it by that word of the weights of LANES output channels, so no sum is ever reduced across lanes
 * and no window is ever copied. */

/* A byte holds the bit counts of this many words. */
enum { POPCOUNT_WORDS = 31 };

#define EACH_SUM UNROLL for (int r = 0; r < rows; r++) UNROLL for (int v = 0; v < vectors; v++)

INLINE ptrdiff_t code_bytes(enum product product) {
  return product == WIDE_BYTES ? WIDE_CODE_BYTES : 1;
}

INLINE vint load_weights(const call *c, const uint8_t *row, int vector) {
  return load(row + vector / VECTORS_PER_BLOCK * (ptrdiff_t)c->block_bytes +
              vector % VECTORS_PER_BLOCK * VECTOR_BYTES);
}

INLINE void add_words(enum product product, int rows, int vectors, const call *c, int first,
                      int end, const uint8_t *const *windows, const uint8_t *weights,
                      tile_row *sums) {
  const int32_t *word = c->words + first, *last = c->words + end;
  weights += (ptrdiff_t)first * ROW_BYTES;
  do {
    ptrdiff_t offset = *word;
    tile_row row;
    UNROLL for (int v = 0; v < vectors; v++) row[v] = load_weights(c, weights, v);
    EACH_SUM sums[r][v] =
        multiply_add(product, sums[r][v], splat_word(windows[r] + offset), row[v]);
    weights += ROW_BYTES;
  } while (++word != last);
}

INLINE void add_windows(enum product product, int rows, int vectors, const call *c,
                        const uint8_t *const *windows, const uint8_t *weights, tile_row *sums) {
  if (!needs_widening(product)) {
    add_words(product, rows, vectors, c, 0, c->word_count, windows, weights, sums);
    return;
  }
  int narrow_words = product == BITS ? POPCOUNT_WORDS : c->narrow_words;
  for (int first = 0; first < c->word_count; first += narrow_words) {
    tile_row partial[TILE_ROWS];
    EACH_SUM partial[r][v] = splat(0);
    int end = smaller(first + narrow_words, c->word_count);
    add_words(product, rows, vectors, c, first, end, windows, weights, partial);
    EACH_SUM sums[r][v] += widen(product, partial[r][v]);
  }
}

/* The first row of a block's weights holds each channel's constant term. */
INLINE void multiply_words(enum product product, int rows, int vectors, const call *c,
                           const uint8_t *input, ptrdiff_t pixel_bytes, const site *sites,
                           const uint8_t *weights, tile_row *result) {
  const uint8_t *windows[TILE_ROWS];
  UNROLL for (int r = 0; r < rows; r++) {
    windows[r] = input + (sites[r].input - c->first_input) * pixel_bytes;
  }
  tile_row sums[TILE_ROWS];
  EACH_SUM sums[r][v] = load_weights(c, weights, v);
  add_windows(product, rows, vectors, c, windows, weights + ROW_BYTES, sums);
  EACH_SUM result[r][v] = sums[r][v];
}

/* Binary Decomposition: the sum over planes m and k of 2^(m + k) * popcount(w[m] & a[k]). Pairs of
 * planes go in order of falling m + k, so the shifts become one doubling of the sums per power. */
INLINE void multiply_planes(int rows, int vectors, const call *c, const uint8_t *input,
                            ptrdiff_t pixel_bytes, const site *sites, const uint8_t *weights,
                            tile_row *result) {
  tile_row sums[TILE_ROWS];
  EACH_SUM sums[r][v] = splat(0);
  for (int power = c->weight_bits + c->activation_bits - 2;; power--) {
    int last = smaller(power, c->weight_bits - 1);
    for (int m = larger(0, power - c->activation_bits + 1); m <= last; m++) {
      const uint8_t *plane = input + (ptrdiff_t)(power - m) * c->plane_bytes, *windows[TILE_ROWS];
      UNROLL for (int r = 0; r < rows; r++) {
        windows[r] = plane + (sites[r].input - c->first_input) * pixel_bytes;
      }
      ptrdiff_t row = 1 + (ptrdiff_t)m * c->word_count;
      add_windows(BITS, rows, vectors, c, windows, weights + row * ROW_BYTES, sums);
    }
    if (power == 0) break;
    EACH_SUM sums[r][v] += sums[r][v];
  }
  EACH_SUM result[r][v] = sums[r][v] + load_weights(c, weights, v);
}

/* Covers `count` rows with tiles of `most` rows, then half a full tile, then single rows. */
#define IN_TILES(count, most, step)                              \
  do {                                                           \
    int done = 0;                                                \
    for (; done + (most) <= (count); done += (most)) step(most); \
    if (done + TILE_ROWS / 2 <= (count)) {                       \
      step(TILE_ROWS / 2);                                       \
      done += TILE_ROWS / 2;                                     \
    }                                                            \
    for (; done < (count); done++) step(1);                      \
  } while (0)

INLINE void multiply_as(enum product product, int vectors, const call *c, const uint8_t *input,
                        const site *sites, int count, const uint8_t *weights, tile_row *sums) {
  ptrdiff_t bytes = c->pixel_bytes * code_bytes(product);
#define PLANES(rows) \
  multiply_planes(rows, vectors, c, input, bytes / 8, sites + done, weights, sums + done)
#define WORDS(rows) \
  multiply_words(product, rows, vectors, c, input, bytes, sites + done, weights, sums + done)
  if (product == BITS) {
    IN_TILES(count, TILE_ROWS, PLANES);
  } else {
    IN_TILES(count, TILE_ROWS, WORDS);
  }
#undef PLANES
#undef WORDS
}

typedef void multiplier(const call *c, const uint8_t *input, const site *sites, int count,
                        int block, tile_row *sums);

#define MULTIPLIER(name, product)                                                                 \
  OUTLINE void name(const call *c, const uint8_t *input, const site *sites, int count, int block, \
                    tile_row *sums) {                                                             \
    const uint8_t *weights = c->weights + (ptrdiff_t)block * c->block_bytes;                      \
    if (c->offsets) input += c->offsets[block];                                                   \
    if (tile_vectors(c, block) == TILE_VECTORS) {                                                 \
      multiply_as(product, TILE_VECTORS, c, input, sites, count, weights, sums);                  \
    } else {                                                                                      \
      multiply_as(product, VECTORS_PER_BLOCK, c, input, sites, count, weights, sums);             \
    }                                                                                             \
  }

MULTIPLIER(multiply_floats, FLOATS)
MULTIPLIER(multiply_narrow_bytes, NARROW_BYTES)
MULTIPLIER(multiply_wide_bytes, WIDE_BYTES)
MULTIPLIER(multiply_bits, BITS)
