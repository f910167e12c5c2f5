/* A first convolution and the max pooling after it, without the large tensor between them.
 *
 * The output stage never reverses the order of a channel's sums unless its scale is negative, and
 * then it always does. So the sums can be pooled first, with their order flipped in those channels,
 * and only the winners go through the stage. Spots come in whole rows of the pooling. */

/* The tallest pooling window. */
enum { POOLED_ROWS = 3 };

INLINE vint greater(int floats, vint a, vint b) {
  return floats ? (vint)at_least((vfloat)a, (vfloat)b) : choose(a > b, a, b);
}

INLINE void pool_across(int floats, int vectors, const call *c, tile_row *sums, const vint *flip,
                        tile_row *pooled) {
  int width = c->width, kernel = c->kernel_width, stride = c->stride_x, count = c->output_width;
  for (int i = 0, left = -c->pad_left; i < count; i++, left += stride) {
    int x = larger(left, 0), end = smaller(left + kernel, width);
    tile_row best;
    UNROLL for (int v = 0; v < vectors; v++) best[v] = sums[x][v] ^ flip[v];
    while (++x < end) {
      UNROLL for (int v = 0; v < vectors; v++) best[v] =
          greater(floats, sums[x][v] ^ flip[v], best[v]);
    }
    UNROLL for (int v = 0; v < vectors; v++) pooled[i][v] = best[v];
  }
}

INLINE void convolve_and_pool_as(int floats, int vectors, const call *c, const uint8_t *input,
                                 int block, tile_row *sums) {
  multiplier *multiply = choose_multiplier(c);
  finisher *finish = choose_finisher(c);
  ptrdiff_t count = c->output_width, row_step = c->row_step * (widens_codes(c) ? 2 : 1);
  tile_row *recent = sums + larger(c->width, c->output_width), flip;
  UNROLL for (int v = 0; v < vectors; v++) {
    flip[v] = (load_floats(c->scale + block * BLOCK + v * LANES) < 0) & (floats ? INT32_MIN : -1);
  }
  for (int first = c->first_site, next = 0; first < c->end_site; first += count) {
    int top = first / count * c->stride_y - c->pad_top;
    int end = smaller(top + c->kernel_height, c->height);
    top = larger(top, 0);
    for (next = larger(next, top); next < end; next++) {
      multiply(c, input + next * row_step, c->row_sites, c->width, block, sums);
      pool_across(floats, vectors, c, sums, flip, recent + next % POOLED_ROWS * count);
    }
    /* Repeating the last row changes no maximum. */
    tile_row *rows[POOLED_ROWS];
    UNROLL for (int y = 0; y < POOLED_ROWS; y++) rows[y] =
        recent + smaller(top + y, end - 1) % POOLED_ROWS * count;
    for (int i = 0; i < count; i++) {
      UNROLL for (int v = 0; v < vectors; v++) {
        vint best = rows[0][i][v];
        UNROLL for (int y = 1; y < POOLED_ROWS; y++) best = greater(floats, rows[y][i][v], best);
        sums[i][v] = best ^ flip[v];
      }
    }
    finish(c, c->sites + first, count, block, sums, NULL);
  }
}

static void convolve_and_pool(const call *c, uint8_t *scratch) {
  const uint8_t *input = prepare_input(c, scratch);
  for (int block = c->first_block; block < c->end_block; block += TILE_BLOCKS) {
    int whole = tile_vectors(c, block) == TILE_VECTORS;
    if (c->operation == FLOAT_CONVOLUTION && whole) {
      convolve_and_pool_as(1, TILE_VECTORS, c, input, block, (tile_row *)scratch);
    } else if (c->operation == FLOAT_CONVOLUTION) {
      convolve_and_pool_as(1, VECTORS_PER_BLOCK, c, input, block, (tile_row *)scratch);
    } else if (whole) {
      convolve_and_pool_as(0, TILE_VECTORS, c, input, block, (tile_row *)scratch);
    } else {
      convolve_and_pool_as(0, VECTORS_PER_BLOCK, c, input, block, (tile_row *)scratch);
    }
  }
}
