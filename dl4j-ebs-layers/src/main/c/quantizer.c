// The mixed quantizer: a sum of staircases, one for each candidate.
#include "loops.h"

// As MixedQuantizer.java lays them out.
typedef struct {
  float multiplier, addend, low, high, height;
} staircase;

// Inlined with `scaled` constant, so that the plain loops load no factors.
#define FACTOR(i) (scaled ? factors[i] : 1.0f)

// NaN fails both comparisons and so comes out as NaN, for the loss to show.
INLINE float level(staircase s, float x, float factor) {
  float rounded = __builtin_floorf(x * (s.multiplier * factor) + s.addend);
  rounded = s.low > rounded ? s.low : rounded;
  return s.high < rounded ? s.high : rounded;
}

INLINE void quantize_as(int scaled, const float *restrict x, const float *restrict factors,
                        float *restrict out, size_t length, const staircase *stairs, int count,
                        float offset) {
  for (size_t start = 0; start < length; start += BLOCK) {
    const size_t end = start + block_length(start, length);
    const staircase first = stairs[0];
    for (size_t i = start; i < end; i++)
      out[i] = offset + first.height * level(first, x[i], FACTOR(i));
    for (int c = 1; c < count; c++) {
      const staircase s = stairs[c];
      for (size_t i = start; i < end; i++) out[i] += s.height * level(s, x[i], FACTOR(i));
    }
  }
}

INLINE void backpropagate_as(int scaled, const float *restrict x, const float *restrict factors,
                             float *restrict gradient, size_t length, const staircase *stairs,
                             int count, float low, float high, double *sums) {
  for (size_t start = 0; start < length; start += BLOCK) {
    const size_t end = start + block_length(start, length);
    for (int c = 0; c < count; c++) {
      const staircase s = stairs[c];
      float dot = 0;
#pragma omp simd reduction(+ : dot)
      for (size_t i = start; i < end; i++) dot += gradient[i] * level(s, x[i], FACTOR(i));
      sums[c] += dot;
    }
    float total = 0, by_input = 0;
#pragma omp simd reduction(+ : total, by_input)
    for (size_t i = start; i < end; i++) {
      const float incoming = gradient[i], value = x[i] * FACTOR(i);
      const float passed = ((value > low) & (value <= high)) ? incoming : 0;
      gradient[i] = passed * FACTOR(i);
      total += incoming;
      by_input += passed * value;
    }
    sums[count] += total;
    sums[count + 1] += by_input;
  }
}

VECTORISED(quantize,
           (const float *x, const float *factors, size_t period, float *out, size_t length,
            const staircase *stairs, int count, float offset),
           (x, factors, period, out, length, stairs, count, offset)) {
  if (!factors) quantize_as(0, x, NULL, out, length, stairs, count, offset);
  for (size_t at = 0; factors && at < length; at += period)
    quantize_as(1, x + at, factors, out + at, least(period, length - at), stairs, count, offset);
}

VECTORISED(backpropagate,
           (const float *x, const float *factors, size_t period, float *gradient, size_t length,
            const staircase *stairs, int count, float low, float high, double *sums),
           (x, factors, period, gradient, length, stairs, count, low, high, sums)) {
  if (!factors) backpropagate_as(0, x, NULL, gradient, length, stairs, count, low, high, sums);
  for (size_t at = 0; factors && at < length; at += period)
    backpropagate_as(1, x + at, factors, gradient + at, least(period, length - at), stairs, count,
                     low, high, sums);
}

LOOP(quantize, jlong x, jlong factors, jlong period, jlong out, jlong length, jobject table,
     jint count, jfloat offset) {
  staircase *stairs = PIN(table);
  if (stairs)
    quantize(FLOATS(x), FLOATS(factors), (size_t)period, FLOATS(out), (size_t)length, stairs, count,
             offset);
  UNPIN(table, stairs, DROP_CHANGES);
}

LOOP(backpropagate, jlong x, jlong factors, jlong period, jlong gradient, jlong length,
     jobject table, jint count, jfloat low, jfloat high, jobject totals) {
  staircase *stairs = PIN(table);
  double *sums = stairs ? PIN(totals) : NULL;
  if (sums)
    backpropagate(FLOATS(x), FLOATS(factors), (size_t)period, FLOATS(gradient), (size_t)length,
                  stairs, count, low, high, sums);
  UNPIN(totals, sums, KEEP_CHANGES);
  UNPIN(table, stairs, DROP_CHANGES);
}
