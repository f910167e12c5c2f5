/* What Java hands to a kernel. Call.java mirrors it; Java checks every size and offset. */
#ifndef EBS_CALL_H
#define EBS_CALL_H

#include <stddef.h>
#include <stdint.h>

/* Channels come in blocks of 16, and a block's weights in rows of one 32-bit word per channel.
 * A word is one float, four bytes or 32 bits of a plane. The layout is the same on every CPU. */
enum { BLOCK = 16, ROW_BYTES = 64 };

enum operation {
  FLOAT_CONVOLUTION,
  DOT_CONVOLUTION,
  POPCOUNT_CONVOLUTION,
  WINOGRAD_CONVOLUTION,
  LOOKUP_CONVOLUTION,
  MAX_POOLING,
  AVERAGE_POOLING,
  NORMALIZE,
  QUANTIZE_ROWS,
  DEPTHWISE_CONVOLUTION,
  FLOAT_DEPTHWISE_CONVOLUTION,
  COLUMN_DEPTHWISE_CONVOLUTION,
  RESIZE,
  SELECT,
  SOFTMAX
};

/* As in StageCurve.java. */
enum curve { NO_CURVE, SIGMOID, SWISH, HARD_SIGMOID, HARD_SWISH, GELU, GELU_TANH, GELU_SIGMOID };

/* One output pixel. */
typedef struct {
  int32_t input;    /* index of its window's first input pixel */
  int32_t pixel;    /* its own index, or -1 where a Winograd tile overhangs the image */
  int32_t codes[2]; /* its byte offset in each tensor of codes */
} site;

/* level = clamp(floor(x * multiplier + 0.5), -zero_point, top); code = level + zero_point. */
typedef struct {
  int32_t zero_point, top;
} quantizer;

typedef struct {
  uint8_t *input;
  const uint8_t *weights, *tables;
  const int32_t *words; /* byte offset of each word of a window, from the window's start */
  const int32_t *taps;  /* the same for each pixel of a window, in pixels */
  const site *sites;
  const site *row_sites; /* one row of a convolution that is max-pooled on the way out, or null */
  const int32_t *offsets; /* where each block's window starts, or null; see also gathering.h */
  const float *scale, *bias, *slopes, *residual;
  float *floats;
  uint8_t *codes[2];
  const float *multipliers[2]; /* for each channel; zero for those that only fill a block */

  int32_t operation;
  int32_t first_site, end_site, chunk, first_block, end_block;
  int32_t pixel_bytes, row_bytes, word_count, tap_count, block_bytes;
  int32_t first_input, input_count; /* the input pixels that these sites read */
  int32_t weight_bits, activation_bits, input_zero_point;
  int32_t narrow_words; /* words whose products fit a narrow sum, or 0 if bytes are too large */

  /* sum = (accumulator << shift) + window_factor * (sum of the window's activation levels) */
  int32_t shift, window_factor;
  int32_t tile_offset, plane_bytes; /* scratch holds the window sums, then planes or patches */

  int32_t height, width, output_width;
  int32_t kernel_height, kernel_width, stride_y, stride_x, pad_top, pad_left, count_padding;
  int32_t row_step; /* input bytes between the rows of a pooled convolution or a column */
  int32_t planes, statistics_plane_step, statistics_row_step, output_plane_bytes;

  /* y = clamp(leak(sum * scale + bias + residual), low, high) */
  int32_t float_stride, residual_stride;
  float low, high;
  int32_t curve; /* applied last */
  float curve_slope, image_multiplier;
  quantizer quantizers[2];
} call;

typedef struct {
  int32_t (*run)(const call *, uint8_t *scratch);
  /* Repeats an operation's multiply-add on registers; returns how many words it multiplied. */
  int64_t (*spin)(int32_t operation, int32_t rounds);
} kernel_set;

/* In the order of InstructionSet.java. */
enum instruction_set { AVX512, AVX_VNNI, AVX2, NEON_DOT, NEON };

/* GCC knows it from version 11, and clang from 12. */
#if defined(__x86_64__) && __has_include(<avxvnniintrin.h>)
#define COMPILES_AVX_VNNI 1
#else
#define COMPILES_AVX_VNNI 0
#endif

/* Null if this CPU cannot run it. */
const kernel_set *ebs_kernels(int instruction_set);
int ebs_supports(int instruction_set, int operation);

#define INLINE static inline __attribute__((always_inline))
#define OUTLINE static __attribute__((noinline))
#define UNROLL _Pragma("GCC unroll 16")

/* How two words are multiplied. NARROW_BYTES may add up `narrow_words` products in 16 bits. For
 * WIDE_BYTES, codes and weights take WIDE_CODE_BYTES each. */
enum product { FLOATS, NARROW_BYTES, WIDE_BYTES, BITS, ENTRIES };

#endif
