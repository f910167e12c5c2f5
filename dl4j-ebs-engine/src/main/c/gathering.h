/* The ops that make a value from several places: resizing, selecting channels, and a softmax over
 * `planes` channels. For a resizing, `offsets` holds a place for each of the output's `height` rows
 * and then for each column. For a selection it holds each channel's source. */

typedef struct {
  int32_t offset; /* in bytes */
  float share;    /* of the next row or pixel, which is not read if this is zero */
} place;

INLINE vfloat blend(vfloat first, vfloat second, float share) {
  return fused(second - first, splat_float(share), first);
}

INLINE vfloat read_row(const call *c, const uint8_t *pixel, float share) {
  vfloat left = load_floats(pixel);
  return share > 0 ? blend(left, load_floats(pixel + c->pixel_bytes), share) : left;
}

INLINE void resize_pixel(const call *c, place row, place column, int block, vint *values) {
  const uint8_t *pixel = c->input + row.offset + column.offset + (ptrdiff_t)block * ROW_BYTES;
  for (int v = 0, vectors = tile_vectors(c, block); v < vectors; v++, pixel += VECTOR_BYTES) {
    vfloat value = read_row(c, pixel, column.share);
    if (row.share > 0) {
      value = blend(value, read_row(c, pixel + c->row_bytes, column.share), row.share);
    }
    values[v] = (vint)value;
  }
}

INLINE void select_channels(const call *c, int pixel, int block, vint *values) {
  const int32_t *channels = c->offsets + (ptrdiff_t)block * BLOCK;
  const unaligned_word *from = (const void *)(c->input + (ptrdiff_t)pixel * c->pixel_bytes);
  for (int v = 0, vectors = tile_vectors(c, block); v < vectors; v++, channels += LANES) {
    vint value = splat(0);
    UNROLL for (int lane = 0; lane < LANES; lane++) value[lane] = from[channels[lane]];
    values[v] = value;
  }
}

typedef struct {
  const float *scores;
  float largest, total;
} softmax_terms;

/* Step for step as in StageCurve.java. */
INLINE softmax_terms survey(const call *c, int pixel) {
  softmax_terms s = {(const float *)(c->input + (ptrdiff_t)pixel * c->pixel_bytes),
                     -__builtin_inff(), 0};
  for (int i = 0; i < c->planes; i++) s.largest = s.scores[i] > s.largest ? s.scores[i] : s.largest;
  for (int i = 0; i < c->planes; i += LANES) {
    vfloat shares = exponential_plus(load_floats(s.scores + i) - s.largest, 0);
    for (int lane = 0; lane < smaller(LANES, c->planes - i); lane++) s.total += shares[lane];
  }
  return s;
}

INLINE void share_out(const call *c, softmax_terms s, int block, vint *values) {
  const float *scores = s.scores + (ptrdiff_t)block * BLOCK;
  for (int v = 0, vectors = tile_vectors(c, block); v < vectors; v++, scores += LANES) {
    values[v] = (vint)(exponential_plus(load_floats(scores) - s.largest, 0) / s.total);
  }
}

static void gather(const call *c) {
  const place *places = (const place *)c->offsets;
  place rows[BATCH], columns[BATCH];
  softmax_terms terms[BATCH];
  tile_row values[BATCH];
  finisher *finish = choose_finisher(c);
  for (int first = c->first_site; first < c->end_site; first += BATCH) {
    int count = smaller(BATCH, c->end_site - first);
    for (int i = 0; c->operation == RESIZE && i < count; i++) {
      rows[i] = places[(first + i) / c->output_width];
      columns[i] = places[c->height + (first + i) % c->output_width];
    }
    for (int i = 0; c->operation == SOFTMAX && i < count; i++) terms[i] = survey(c, first + i);
    for (int block = c->first_block; block < c->end_block; block += TILE_BLOCKS) {
      for (int i = 0; i < count; i++) {
        if (c->operation == RESIZE) {
          resize_pixel(c, rows[i], columns[i], block, values[i]);
        } else if (c->operation == SOFTMAX) {
          share_out(c, terms[i], block, values[i]);
        } else {
          select_channels(c, first + i, block, values[i]);
        }
      }
      finish(c, c->sites + first, count, block, values, NULL);
    }
  }
}
