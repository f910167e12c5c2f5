// Per-channel arithmetic on a tensor seen as [rows, channels, inner]. Channels-last has inner = 1,
// and gets loops of its own that run along the channels.
#include "loops.h"

VECTORISED(affine,
           (const float *x, float *out, size_t rows, size_t channels, size_t inner,
            const float *terms),
           (x, out, rows, channels, inner, terms)) {
  const float *centre = terms, *scale = terms + channels, *shift = terms + 2 * channels;
  for (size_t row = 0; row < rows; row++, x += channels * inner, out += channels * inner) {
    if (inner == 1) {
#pragma omp simd
      for (size_t c = 0; c < channels; c++) out[c] = (x[c] - centre[c]) * scale[c] + shift[c];
      continue;
    }
    for (size_t c = 0; c < channels; c++) {
      const float m = centre[c], a = scale[c], b = shift[c];
#pragma omp simd
      for (size_t i = c * inner; i < (c + 1) * inner; i++) out[i] = (x[i] - m) * a + b;
    }
  }
}

VECTORISED(combine,
           (const float *x, const float *g, float *out, size_t rows, size_t channels, size_t inner,
            const float *terms),
           (x, g, out, rows, channels, inner, terms)) {
  const float *centre = terms, *scale = terms + channels, *shift = terms + 2 * channels;
  const float *weight = terms + 3 * channels;
  const size_t step = channels * inner;
  for (size_t row = 0; row < rows; row++, x += step, g += step, out += step) {
    if (inner == 1) {
#pragma omp simd
      for (size_t c = 0; c < channels; c++)
        out[c] = (x[c] - centre[c]) * scale[c] + shift[c] + g[c] * weight[c];
      continue;
    }
    for (size_t c = 0; c < channels; c++) {
      const float m = centre[c], a = scale[c], b = shift[c], w = weight[c];
#pragma omp simd
      for (size_t i = c * inner; i < (c + 1) * inner; i++) out[i] = (x[i] - m) * a + b + g[i] * w;
    }
  }
}

VECTORISED(moments,
           (const float *a, const float *b, size_t rows, size_t channels, size_t inner,
            const float *centres, double *sums),
           (a, b, rows, channels, inner, centres, sums)) {
  const float *centre_a = centres, *centre_b = centres + channels;
  double *plain = sums, *products = sums + channels;
  for (size_t row = 0; row < rows; row++, a += channels * inner, b += channels * inner) {
    if (inner == 1) {
#pragma omp simd
      for (size_t c = 0; c < channels; c++) {
        plain[c] += a[c] - centre_a[c];
        products[c] += (a[c] - centre_a[c]) * (b[c] - centre_b[c]);
      }
      continue;
    }
    for (size_t c = 0; c < channels; c++) {
      const float ma = centre_a[c], mb = centre_b[c];
      for (size_t start = 0; start < inner; start += BLOCK) {
        const size_t first = c * inner + start, end = first + block_length(start, inner);
        float sum = 0, product = 0;
#pragma omp simd reduction(+ : sum, product)
        for (size_t i = first; i < end; i++) {
          sum += a[i] - ma;
          product += (a[i] - ma) * (b[i] - mb);
        }
        plain[c] += sum;
        products[c] += product;
      }
    }
  }
}

LOOP(affine, jlong x, jlong out, jlong rows, jint channels, jlong inner, jobject terms) {
  float *pinned = PIN(terms);
  if (pinned) affine(FLOATS(x), FLOATS(out), (size_t)rows, (size_t)channels, (size_t)inner, pinned);
  UNPIN(terms, pinned, DROP_CHANGES);
}

LOOP(combine, jlong x, jlong g, jlong out, jlong rows, jint channels, jlong inner, jobject terms) {
  float *pinned = PIN(terms);
  if (pinned)
    combine(FLOATS(x), FLOATS(g), FLOATS(out), (size_t)rows, (size_t)channels, (size_t)inner,
            pinned);
  UNPIN(terms, pinned, DROP_CHANGES);
}

LOOP(moments, jlong a, jlong b, jlong rows, jint channels, jlong inner, jobject centres,
     jobject sums) {
  float *pinned_centres = PIN(centres);
  double *pinned_sums = pinned_centres ? PIN(sums) : NULL;
  if (pinned_sums)
    moments(FLOATS(a), FLOATS(b), (size_t)rows, (size_t)channels, (size_t)inner, pinned_centres,
            pinned_sums);
  UNPIN(sums, pinned_sums, KEEP_CHANGES);
  UNPIN(centres, pinned_centres, DROP_CHANGES);
}
