/* Convolution by table look-up, for 2-bit weights and activations of up to 2 bits.
 *
 * Three activation codes choose one of 64 tables, and three weight codes one of its 64 entries,
 * which is their dot product. One byte permutation so does 3 multiply-adds for each of 64 output
 * channels, three times the work of a byte dot product.
 *
 * A "word" of the window is here the 16-bit offset of a table. A row of weights serves four blocks:
 * byte b of lane i belongs to channel i of block b. Four rows of constant terms come first. */

/* Nine entries of at most 27 fit in a byte. */
enum { LOOKUP_BURST = 9, LOOKUP_BLOCKS = 4, LOOKUP_SUMS = 8, LOOKUP_TILES = 4 };

typedef uint16_t vshort __attribute__((vector_size(VECTOR_BYTES)));

INLINE int lookup_groups(const call *c) { return (c->pixel_bytes + 2) / 3; }

/* Group j of a pixel is its channels j, j + groups and j + 2 * groups. */
OUTLINE void choose_tables(const call *c, uint8_t *to) {
  const uint8_t *from = first_input(c);
  ptrdiff_t groups = lookup_groups(c), pixel_bytes = c->pixel_bytes;
  for (int count = c->input_count; count > 0; count--, from += pixel_bytes, to += 2 * groups) {
    for (ptrdiff_t j = 0; j < groups; j += 2 * LANES) {
      vshort table = {0};
      UNROLL for (int i = 0; i < 3; i++) {
        table |= (vshort)load_as_shorts(from + j + i * groups) << (6 + 2 * i);
      }
      store(to + 2 * j, (vint)(table & 63 * ROW_BYTES));
    }
  }
}

INLINE void look_up(int rows, int vectors, const call *c, const uint8_t *choices, const site *sites,
                    const uint8_t *weights, tile_row (*result)[BATCH], int first_row) {
  typedef uint16_t choice __attribute__((may_alias));
  const uint8_t *windows[LOOKUP_SUMS], *tables = c->tables;
  ptrdiff_t stride = c->block_bytes;
  UNROLL for (int r = 0; r < rows; r++) {
    windows[r] = choices + (ptrdiff_t)(sites[r].input - c->first_input) * 2 * lookup_groups(c);
  }
  /* Pairs of byte sums are added up as they are, and their high bytes again on their own. */
  vshort pairs[LOOKUP_SUMS][2], highs[LOOKUP_SUMS][2];
  EACH_SUM pairs[r][v] = highs[r][v] = (vshort){0};
  const uint8_t *row = weights + LOOKUP_BLOCKS * ROW_BYTES;
  for (const int32_t *word = c->words, *end = word + c->word_count; word != end;) {
    vint bytes[LOOKUP_SUMS][2];
    UNROLL for (int step = 0; step < LOOKUP_BURST; step++, word++, row += ROW_BYTES) {
      vint indices[2];
      UNROLL for (int v = 0; v < vectors; v++) indices[v] = load(row + v * stride);
      EACH_SUM {
        vint table = load(tables + *(const choice *)(windows[r] + *word));
        bytes[r][v] =
            step ? add_entries(bytes[r][v], indices[v], table) : entries(indices[v], table);
      }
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
      result[2 * v + b / 2][first_row + r][b % 2] =
          sum + load(weights + v * stride + b * ROW_BYTES);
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
    for (int block = c->first_block; block < c->end_block; block += 2 * LOOKUP_BLOCKS) {
      const uint8_t *weights = c->weights + (ptrdiff_t)block / LOOKUP_BLOCKS * c->block_bytes;
      int wide = block + LOOKUP_BLOCKS < c->end_block;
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
