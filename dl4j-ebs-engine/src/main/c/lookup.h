/* Convolution by table look-up, for weights of 1 or 2 bits.
 *
 * A group of activation codes chooses a table, and as many weight codes one of its entries, which
 * is their dot product. A group is as many weights as the entry's index holds: three of 2 bits
 * where a byte permutation takes 64 entries, and two, or four of 1 bit, where it takes 16.
 *
 * A "word" of the window is here the 16-bit offset of a table. A row of weights serves four blocks:
 * byte b of lane i belongs to channel i of block b. Four rows of constant terms come first. Words
 * come in runs of LOOKUP_RUN, and `narrow_words` of them, in whole runs, add up in a byte. */

enum { LOOKUP_BLOCKS = 4, LOOKUP_SUMS = 8, LOOKUP_TILES = 4 };
enum { INDEX_BITS = TABLE_BYTES == 64 ? 6 : 4 };

/* The blocks that two vectors of weights serve. */
enum { LOOKUP_SPAN = 2 * LOOKUP_BLOCKS / VECTORS_PER_BLOCK };

typedef uint16_t vshort __attribute__((vector_size(VECTOR_BYTES)));

INLINE int lookup_groups(const call *c) {
  int size = INDEX_BITS / c->weight_bits;
  return (c->pixel_bytes + size - 1) / size;
}

/* Group j of a pixel is its channels j, j + groups, j + 2 * groups and so on. */
INLINE void choose_tables_of(int size, const call *c, uint8_t *to) {
  const uint8_t *from = first_input(c);
  ptrdiff_t groups = lookup_groups(c), pixel_bytes = c->pixel_bytes;
  int bits = c->activation_bits;
  uint16_t offsets = ((1 << size * bits) - 1) * TABLE_BYTES;
  for (int count = c->input_count; count > 0; count--, from += pixel_bytes, to += 2 * groups) {
    for (ptrdiff_t j = 0; j < groups; j += 2 * LANES) {
      vshort table = {0};
      UNROLL for (int i = 0; i < size; i++) {
        table |= (vshort)load_as_shorts(from + j + i * groups) << (INDEX_BITS + bits * i);
      }
      store(to + 2 * j, (vint)(table & offsets));
    }
  }
}

OUTLINE void choose_tables(const call *c, uint8_t *to) {
  if (c->weight_bits == 1) {
    choose_tables_of(INDEX_BITS, c, to);
  } else {
    choose_tables_of(INDEX_BITS / 2, c, to);
  }
}

INLINE void look_up_run(int first, int rows, int vectors, const call *c, const uint8_t *tables,
                        const uint8_t *const *windows, const int32_t *words, const uint8_t *row,
                        vint (*bytes)[2]) {
  typedef uint16_t choice __attribute__((may_alias));
  UNROLL for (int step = 0; step < LOOKUP_RUN; step++, row += ROW_BYTES) {
    /* A pixel's groups are whole runs of 4, but not of 9. */
    ptrdiff_t offset = LOOKUP_RUN == 4 ? (ptrdiff_t)words[0] + 2 * step : words[step];
    vint indices[2];
    UNROLL for (int v = 0; v < vectors; v++) indices[v] = load_weights(c, row, v);
    EACH_SUM {
      vint table = load_table(tables + *(const choice *)(windows[r] + offset));
      bytes[r][v] = first && step == 0 ? entries(indices[v], table)
                                       : add_entries(bytes[r][v], indices[v], table);
    }
  }
}

INLINE void look_up(int rows, int vectors, const call *c, const uint8_t *choices, const site *sites,
                    const uint8_t *weights, tile_row (*result)[BATCH], int first_row) {
  const uint8_t *windows[LOOKUP_SUMS], *tables = c->tables;
  ptrdiff_t pixel_bytes = 2 * lookup_groups(c);
  UNROLL for (int r = 0; r < rows; r++) {
    windows[r] = choices + (sites[r].input - c->first_input) * pixel_bytes;
  }
  /* Pairs of byte sums are added up as they are, and their high bytes again on their own. */
  vshort pairs[LOOKUP_SUMS][2], highs[LOOKUP_SUMS][2];
  EACH_SUM pairs[r][v] = highs[r][v] = (vshort){0};
  const uint8_t *row = weights + LOOKUP_BLOCKS * ROW_BYTES;
  for (const int32_t *word = c->words, *end = word + c->word_count; word != end;) {
    vint bytes[LOOKUP_SUMS][2];
    const int32_t *last = end - word > c->narrow_words ? word + c->narrow_words : end;
    look_up_run(1, rows, vectors, c, tables, windows, word, row, bytes);
    word += LOOKUP_RUN, row += LOOKUP_RUN * ROW_BYTES;
    /* The larger tables' entries fill a byte in one run. */
    for (; TABLE_BYTES < 64 && word != last; word += LOOKUP_RUN, row += LOOKUP_RUN * ROW_BYTES) {
      look_up_run(0, rows, vectors, c, tables, windows, word, row, bytes);
    }
    EACH_SUM {
      pairs[r][v] += (vshort)bytes[r][v];
      highs[r][v] += (vshort)bytes[r][v] >> 8;
    }
  }
  EACH_SUM {
    vint halves[2] = {(vint)(pairs[r][v] - (highs[r][v] << 8)), (vint)highs[r][v]};
    UNROLL for (int b = 0; b < LOOKUP_BLOCKS; b++) {
      vint sum = (b < 2 ? halves[b] : halves[b - 2] >> 16) & 0xffff;
      int block = v / VECTORS_PER_BLOCK * LOOKUP_BLOCKS + b;
      int vector = block * VECTORS_PER_BLOCK + v % VECTORS_PER_BLOCK;
      result[vector / 2][first_row + r][vector % 2] =
          sum + load_weights(c, weights + b * ROW_BYTES, v);
    }
  }
}

static void convolve_by_lookup(const call *c, uint8_t *scratch) {
  uint8_t *choices = scratch + c->tile_offset;
  choose_tables(c, choices);
  const int32_t *windows = sum_windows(c, scratch);
  finisher *finish = choose_finisher(c);
  tile_row sums[LOOKUP_TILES][BATCH];
  for (int chunk = c->first_site; chunk < c->end_site; chunk += c->chunk) {
    int end = smaller(chunk + c->chunk, c->end_site);
    for (int block = c->first_block; block < c->end_block; block += LOOKUP_SPAN) {
      const uint8_t *weights = c->weights + (ptrdiff_t)block / LOOKUP_BLOCKS * c->block_bytes;
      int wide = VECTORS_PER_BLOCK > 1 || block + LOOKUP_SPAN <= c->end_block;
      for (int i = chunk; i < end; i += BATCH / 2) {
        int count = smaller(BATCH / 2, end - i);
#define WIDE(rows) look_up(rows, 2, c, choices, c->sites + i + done, weights, sums, done)
#define NARROW(rows) look_up(rows, 1, c, choices, c->sites + i + done, weights, sums, done)
        if (wide) {
          IN_TILES(count, LOOKUP_SUMS / 2, WIDE);
        } else {
          IN_TILES(count, LOOKUP_SUMS, NARROW);
        }
#undef WIDE
#undef NARROW
        for (int tile = 0; tile < (wide ? LOOKUP_TILES : LOOKUP_TILES / 2); tile++) {
          finish(c, c->sites + i, count, block + tile * TILE_BLOCKS, sums[tile], windows);
        }
      }
    }
  }
}
