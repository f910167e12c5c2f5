/* Depthwise convolution, of codes or of floats. Each lane is a channel of both the input and the
 * output, so a step loads a vector of one tap where the other kernels spread a word. */

INLINE void multiply_taps(int floats, int rows, int vectors, const call *c, const uint8_t *input,
                          const site *sites, const uint8_t *weights, tile_row *result) {
  const uint8_t *windows[TILE_ROWS];
  UNROLL for (int r = 0; r < rows; r++) {
    windows[r] = input + (ptrdiff_t)(sites[r].input - c->first_input) * c->pixel_bytes;
  }
  tile_row sums[TILE_ROWS];
  EACH_SUM sums[r][v] = load_weights(c, weights, v);
  for (const int32_t *word = c->words, *end = word + c->word_count; word != end; word++) {
    ptrdiff_t offset = *word;
    weights += ROW_BYTES;
    tile_row row;
    UNROLL for (int v = 0; v < vectors; v++) row[v] = load_weights(c, weights, v);
    EACH_SUM {
      const uint8_t *tap = windows[r] + offset + v * (floats ? VECTOR_BYTES : LANES);
      sums[r][v] = floats ? multiply_add(FLOATS, sums[r][v], load(tap), row[v])
                          : add_code_products(sums[r][v], tap, row[v]);
    }
  }
  EACH_SUM result[r][v] = sums[r][v];
}

INLINE void multiply_depthwise(int floats, const call *c, const uint8_t *input, const site *sites,
                               int count, int block, tile_row *sums) {
  const uint8_t *weights = c->weights + (ptrdiff_t)block * c->block_bytes;
  input += (ptrdiff_t)block * (floats ? ROW_BYTES : BLOCK);
#define WIDE(rows) \
  multiply_taps(floats, rows, TILE_VECTORS, c, input, sites + done, weights, sums + done)
#define NARROW(rows) \
  multiply_taps(floats, rows, VECTORS_PER_BLOCK, c, input, sites + done, weights, sums + done)
  if (tile_vectors(c, block) == TILE_VECTORS) {
    IN_TILES(count, TILE_ROWS, WIDE);
  } else {
    IN_TILES(count, TILE_ROWS, NARROW);
  }
#undef WIDE
#undef NARROW
}

OUTLINE void multiply_own_codes(const call *c, const uint8_t *input, const site *sites, int count,
                                int block, tile_row *sums) {
  multiply_depthwise(0, c, input, sites, count, block, sums);
}

OUTLINE void multiply_own_floats(const call *c, const uint8_t *input, const site *sites, int count,
                                 int block, tile_row *sums) {
  multiply_depthwise(1, c, input, sites, count, block, sums);
}

#ifdef HAS_COLUMNS
/* For 3x3 windows and weights that fit in a byte. A column of the window is one word, so three byte
 * dot products do the nine taps, and the next window along reuses the columns that it shares. */
INLINE void multiply_columns_as(int vectors, const call *c, const uint8_t *input, const site *sites,
                                int count, const uint8_t *weights, tile_row *sums) {
  ptrdiff_t pixel = c->pixel_bytes, row = c->row_step;
  tile_row rows[4], columns[3] = {0};
  UNROLL for (int i = 0; i < 4; i++) {
    UNROLL for (int v = 0; v < vectors; v++) rows[i][v] =
        load_weights(c, weights + i * ROW_BYTES, v);
  }
  for (int i = 0, first = c->first_input, last = -3; i < count; last = sites[i++].input) {
    const uint8_t *window = input + (sites[i].input - first) * pixel;
    int moved = sites[i].input - last;
    UNROLL for (int x = 0; x < 3; x++) {
      UNROLL for (int v = 0; v < vectors; v++) {
        if (x < 2 && moved == 1) {
          columns[x][v] = columns[x + 1][v];
        } else if (x == 0 && moved == 2) {
          columns[x][v] = columns[2][v];
        } else {
          columns[x][v] = load_column(window + x * pixel + v * LANES, row);
        }
      }
    }
    UNROLL for (int v = 0; v < vectors; v++) {
      vint sum = rows[0][v];
      UNROLL for (int x = 0; x < 3; x++) sum =
          multiply_add(WIDE_BYTES, sum, columns[x][v], rows[x + 1][v]);
      sums[i][v] = sum;
    }
  }
}

OUTLINE void multiply_columns(const call *c, const uint8_t *input, const site *sites, int count,
                              int block, tile_row *sums) {
  const uint8_t *weights = c->weights + (ptrdiff_t)block * c->block_bytes;
  input += (ptrdiff_t)block * BLOCK;
  if (tile_vectors(c, block) == TILE_VECTORS) {
    multiply_columns_as(TILE_VECTORS, c, input, sites, count, weights, sums);
  } else {
    multiply_columns_as(VECTORS_PER_BLOCK, c, input, sites, count, weights, sums);
  }
}
#endif
