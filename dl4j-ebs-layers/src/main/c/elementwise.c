// Loops in which each result depends on one position. The output may be one of the inputs.
#include "loops.h"

VECTORISED static void gate(const float *x, const float *values, float *out, size_t length,
                            float slope) {
#pragma omp simd
  for (size_t i = 0; i < length; i++) out[i] = values[i] * (x[i] > 0 ? 1.0f : slope);
}

VECTORISED static void add(const float *a, const float *b, float *out, size_t length) {
#pragma omp simd
  for (size_t i = 0; i < length; i++) out[i] = a[i] + b[i];
}

LOOP(gate)(STATIC_METHOD, jlong x, jlong values, jlong out, jlong length, jfloat slope) {
  gate(FLOATS(x), FLOATS(values), FLOATS(out), (size_t)length, slope);
}

LOOP(add)(STATIC_METHOD, jlong a, jlong b, jlong out, jlong length) {
  add(FLOATS(a), FLOATS(b), FLOATS(out), (size_t)length);
}
