/* Pooling. With a 1x1 window this is also the output stage on its own. */

typedef struct {
  const uint8_t *start;
  int height, width;
} pooling_window;

INLINE pooling_window clip_window(const call *c, int pixel) {
  int top = pixel / c->output_width * c->stride_y - c->pad_top;
  int left = pixel % c->output_width * c->stride_x - c->pad_left;
  ptrdiff_t y = larger(top, 0), x = larger(left, 0);
  return (pooling_window){c->input + y * c->row_bytes + x * c->pixel_bytes,
                          smaller(top + c->kernel_height, c->height) - (int)y,
                          smaller(left + c->kernel_width, c->width) - (int)x};
}

INLINE void pool_as(int maximum, int vectors, const call *c, const pooling_window *windows,
                    int count, int block, tile_row *sums) {
  ptrdiff_t row_bytes = c->row_bytes, pixel_bytes = c->pixel_bytes;
  for (int i = 0; i < count; i++) {
    pooling_window window = windows[i];
    const uint8_t *row = window.start + (ptrdiff_t)block * ROW_BYTES;
    vfloat total[TILE_VECTORS];
    UNROLL for (int v = 0; v < vectors; v++) total[v] =
        splat_float(maximum ? -__builtin_inff() : 0);
    for (int y = 0; y < window.height; y++, row += row_bytes) {
      for (int x = 0; x < window.width; x++) {
        UNROLL for (int v = 0; v < vectors; v++) {
          vfloat next = load_floats(row + x * pixel_bytes + v * VECTOR_BYTES);
          total[v] = maximum ? at_least(next, total[v]) : total[v] + next;
        }
      }
    }
    int size = c->count_padding ? c->kernel_height * c->kernel_width : window.height * window.width;
    UNROLL for (int v = 0; v < vectors; v++) {
      sums[i][v] = (vint)(maximum ? total[v] : total[v] / (float)size);
    }
  }
}

static void pool(const call *c) {
  enum { WINDOWS_AT_ONCE = 8 };
  pooling_window windows[WINDOWS_AT_ONCE];
  tile_row sums[WINDOWS_AT_ONCE];
  finisher *finish = choose_finisher(c);
  for (int first = c->first_site; first < c->end_site; first += WINDOWS_AT_ONCE) {
    int count = smaller(WINDOWS_AT_ONCE, c->end_site - first);
    for (int i = 0; i < count; i++) windows[i] = clip_window(c, c->sites[first + i].pixel);
    for (int block = c->first_block; block < c->end_block; block += TILE_BLOCKS) {
      int whole = tile_vectors(c, block) == TILE_VECTORS;
      if (c->operation == MAX_POOLING && whole) {
        pool_as(1, TILE_VECTORS, c, windows, count, block, sums);
      } else if (c->operation == MAX_POOLING) {
        pool_as(1, VECTORS_PER_BLOCK, c, windows, count, block, sums);
      } else if (whole) {
        pool_as(0, TILE_VECTORS, c, windows, count, block, sums);
      } else {
        pool_as(0, VECTORS_PER_BLOCK, c, windows, count, block, sums);
      }
      finish(c, c->sites + first, count, block, sums, NULL);
    }
  }
}
