/* Direct convolution by float, dot-product, popcount or depthwise arithmetic. */

/* Spots that go through the output stage together. */
enum { BATCH = 32 };

INLINE const uint8_t *first_input(const call *c) {
  return c->input + (ptrdiff_t)c->first_input * c->pixel_bytes;
}

/* Each pixel's sum of levels from one or two bit planes, which is quicker than from the bytes. */
INLINE void sum_planes(const call *c, const uint8_t *planes, int zero, int32_t *sums) {
  typedef uint64_t word __attribute__((may_alias));
  int count = c->input_count, words = c->pixel_bytes / 64, two = c->activation_bits == 2;
  const word *low = (const word *)planes, *high = (const word *)(planes + two * c->plane_bytes);
  for (int i = 0; i < count; i++) {
    int sum = -zero, left = words;
    do {
      sum += __builtin_popcountll(*low++) + (two ? 2 * __builtin_popcountll(*high++) : 0);
    } while (--left);
    sums[i] = sum;
  }
}

/* For each input pixel, window_factor times the sum of the levels in the window that starts there.
 * This is the correction for multiplying by weight codes in place of weight levels. */
OUTLINE const int32_t *sum_windows(const call *c, uint8_t *scratch) {
  if (!c->window_factor) return NULL;
  int32_t *sums = (int32_t *)scratch;
  const uint8_t *input = first_input(c);
  int count = c->input_count, channels = c->pixel_bytes, zero = channels * c->input_zero_point;
  if (c->operation == POPCOUNT_CONVOLUTION && c->activation_bits <= 2 && channels % 64 == 0) {
    sum_planes(c, scratch + c->tile_offset, zero, sums);
  } else {
    for (ptrdiff_t i = 0; i < count; i++)
      sums[i] = sum_bytes(input + i * channels, channels) - zero;
  }
  /* In place: a window reads only pixels at or after its own. */
  int windows = count - c->taps[c->tap_count - 1];
  for (int i = 0; i < windows; i += LANES) {
    vint total = splat(0);
    for (int tap = 0; tap < c->tap_count; tap++) total += load(sums + i + c->taps[tap]);
    store(sums + i, total * c->window_factor);
  }
  return sums;
}

OUTLINE void split_planes(const call *c, uint8_t *planes) {
  const uint8_t *input = first_input(c);
  ptrdiff_t bytes = (ptrdiff_t)c->input_count * c->pixel_bytes;
  for (int k = 0; k < c->activation_bits; k++, planes += c->plane_bytes) {
    for (ptrdiff_t i = 0; i < bytes; i += VECTOR_BYTES) {
      store_plane(planes + (size_t)i / 8, load(input + i), k);
    }
  }
}

INLINE int widens_codes(const call *c) {
  return WIDE_CODE_BYTES > 1 && c->operation == DOT_CONVOLUTION && !c->narrow_words;
}

/* The input in the form that the multiplier reads. */
OUTLINE const uint8_t *prepare_input(const call *c, uint8_t *scratch) {
  const uint8_t *input = first_input(c);
  uint8_t *prepared = scratch + c->tile_offset;
  if (c->operation == POPCOUNT_CONVOLUTION) {
    split_planes(c, prepared);
  } else if (widens_codes(c)) {
    for (ptrdiff_t i = 0, count = c->plane_bytes; i < count; i += 2 * LANES) {
      store(prepared + 2 * i, load_as_shorts(input + i));
    }
  } else {
    return input;
  }
  return prepared;
}

INLINE multiplier *choose_multiplier(const call *c) {
  if (c->operation == FLOAT_CONVOLUTION) return multiply_floats;
  if (c->operation == POPCOUNT_CONVOLUTION) return multiply_bits;
  if (c->operation == DEPTHWISE_CONVOLUTION) return multiply_own_codes;
  if (c->operation == FLOAT_DEPTHWISE_CONVOLUTION) return multiply_own_floats;
#ifdef HAS_COLUMNS
  if (c->operation == COLUMN_DEPTHWISE_CONVOLUTION) return multiply_columns;
#endif
  return c->narrow_words ? multiply_narrow_bytes : multiply_wide_bytes;
}

static void convolve(const call *c, uint8_t *scratch) {
  const uint8_t *input = prepare_input(c, scratch);
  multiplier *multiply = choose_multiplier(c);
  const int32_t *windows = sum_windows(c, scratch);
  finisher *finish = choose_finisher(c);
  tile_row sums[BATCH];
  /* A chunk's input stays in cache while all the weights pass over it. */
  for (int chunk = c->first_site; chunk < c->end_site; chunk += c->chunk) {
    int end = smaller(chunk + c->chunk, c->end_site);
    for (int block = c->first_block; block < c->end_block; block += TILE_BLOCKS) {
      for (int i = chunk; i < end; i += BATCH) {
        int count = smaller(BATCH, end - i);
        multiply(c, input, c->sites + i, count, block, sums);
        finish(c, c->sites + i, count, block, sums, windows);
      }
    }
  }
}
