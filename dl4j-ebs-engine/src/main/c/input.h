/* The image on its way in, as `planes` of `height` rows of `width` floats. */

/* In place, (x - bias) / scale. Returns the bits of the largest magnitude, which as integers order
 * like the floats and put infinity and NaN last. */
static int32_t normalize(const call *c) {
  float *row = (float *)c->input;
  int width = c->width;
  vint largest = splat(0);
  int32_t result = 0;
  for (ptrdiff_t plane = 0; plane < c->planes; plane++) {
    for (ptrdiff_t y = 0; y < c->height; y++, row += width) {
      ptrdiff_t statistics = plane * c->statistics_plane_step + y * c->statistics_row_step;
      const float *mean = c->bias + statistics, *deviation = c->scale + statistics;
      int x = 0;
      for (; x + LANES <= width; x += LANES) {
        vint bits =
            (vint)((load_floats(row + x) - load_floats(mean + x)) / load_floats(deviation + x));
        store(row + x, bits);
        bits &= INT32_MAX;
        largest = choose(bits > largest, bits, largest);
      }
      for (; x < width; x++) {
        row[x] = (row[x] - mean[x]) / deviation[x];
        result = larger(result, *(const unaligned_word *)(row + x) & INT32_MAX);
      }
    }
  }
  for (int lane = 0; lane < LANES; lane++) result = larger(result, largest[lane]);
  return result;
}

static void quantize_rows(const call *c) {
  const float *row = (const float *)c->input;
  int width = c->width;
  vector_quantizer q = spread(c->quantizers, splat_float(c->image_multiplier), -__builtin_inff(),
                              __builtin_inff());
  for (ptrdiff_t plane = 0; plane < c->planes; plane++) {
    for (ptrdiff_t y = 0; y < c->height; y++, row += width) {
      uint8_t *codes = c->codes[0] + plane * c->output_plane_bytes + y * c->row_bytes;
      int x = 0;
      for (; x + LANES <= width; x += LANES)
        store_codes(codes + x, quantize(&q, load_floats(row + x)));
      for (; x < width; x++) codes[x] = (uint8_t)quantize(&q, splat_float(row[x]))[0];
    }
  }
}
