/* The kernels, written once over the primitives of the instruction set that includes this file.
 *
 * All of them work a tile at a time: up to TILE_ROWS output pixels by TILE_VECTORS vectors of
 * output channels, summed in registers and then handed to the output stage. Winograd's method needs
 * two sums per pixel, so its tiles have PATCH_ROWS. */

enum { TILE_BLOCKS = TILE_VECTORS / VECTORS_PER_BLOCK };
typedef vint tile_row[TILE_VECTORS];

/* Vectors in the tile that starts at `block`: the last tile may be one block wide. */
INLINE int tile_vectors(const call *c, int block) {
  return block + TILE_BLOCKS <= c->end_block ? TILE_VECTORS : VECTORS_PER_BLOCK;
}

#include "output.h"
#include "multiply.h"
#include "depthwise.h"
#include "convolution.h"
#include "winograd.h"
#include "pooling.h"
#include "gathering.h"
#include "stem.h"
#include "input.h"
#ifdef HAS_LOOKUP
#include "lookup.h"
#endif

static int32_t run(const call *c, uint8_t *scratch) {
  switch (c->operation) {
    case WINOGRAD_CONVOLUTION:
      convolve_winograd(c, scratch);
      return 0;
#ifdef HAS_LOOKUP
    case LOOKUP_CONVOLUTION:
      convolve_by_lookup(c, scratch);
      return 0;
#endif
    case MAX_POOLING:
    case AVERAGE_POOLING:
      pool(c);
      return 0;
    case RESIZE:
    case SELECT:
    case SOFTMAX:
      gather(c);
      return 0;
    case NORMALIZE:
      return normalize(c);
    case QUANTIZE_ROWS:
      quantize_rows(c);
      return 0;
    default:
      (c->row_sites ? convolve_and_pool : convolve)(c, scratch);
      return 0;
  }
}

INLINE vint spin_step(enum product product, vint sum, vint input, vint weights) {
#ifdef HAS_LOOKUP
  if (product == ENTRIES) return add_entries(sum, weights, input);
#endif
  return multiply_add(product, sum, input, weights);
}

INLINE int64_t spin_on(enum product product, int32_t rounds) {
  enum { CHAINS = 10 };
  vint sums[CHAINS], input = splat(0), weights = splat(0);
  UNROLL for (int i = 0; i < CHAINS; i++) sums[i] = splat(0);
  for (int round = 0; round < rounds; round++) {
    UNROLL for (int i = 0; i < CHAINS; i++) {
      OPAQUE(input);
      sums[i] = spin_step(product, sums[i], input, weights);
      OPAQUE(sums[i]);
      OPAQUE(weights);
    }
  }
  return (int64_t)rounds * CHAINS * LANES;
}

static int64_t spin(int32_t operation, int32_t rounds) {
  if (operation == FLOAT_CONVOLUTION) return spin_on(FLOATS, rounds);
  if (operation == POPCOUNT_CONVOLUTION) return spin_on(BITS, rounds);
  if (operation == LOOKUP_CONVOLUTION) return spin_on(ENTRIES, rounds);
  return spin_on(NARROW_BYTES, rounds);
}

const kernel_set KERNEL_SET = {run, spin};
