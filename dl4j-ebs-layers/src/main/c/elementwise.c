// Loops in which each result depends on one position. The output may be one of the inputs.
#include "loops.h"

// As in FusedActivation.java.
enum { RECTIFIER, SIGMOID, SWISH, HARD_SIGMOID };

#define EACH(value) _Pragma("omp simd") for (size_t i = 0; i < length; i++) out[i] = (value)

// The library's expf does not vectorise. Here e^t = 2^n * e^r with a small r, whose series is
// short.
INLINE float sigmoid(float x) {
  float t = -x;
  t = t < -87 ? -87 : t;
  t = t > 87 ? 87 : t;
  const float shifted = t * 1.44269504f + 12582912.0f, n = shifted - 12582912.0f;
  const float r = t - n * 0.693359375f + n * 2.12194440e-4f;
  float series = 1.0f / 120 + r * (1.0f / 720 + r * (1.0f / 5040));
  series = 1 + r * (1 + r * (0.5f + r * (1.0f / 6 + r * (1.0f / 24 + r * series))));
  union {
    float real;
    uint32_t bits;
  } power = {shifted};
  power.bits = (power.bits + 127) << 23;
  return 1 / (1 + series * power.real);
}

INLINE float rectify(float x, float slope, float bound) {
  const float leaked = x * (x > 0 ? 1.0f : slope);
  return leaked > bound ? bound : leaked;
}

INLINE float rectifier_slope(float x, float slope, float bound) {
  const float below = x > 0 ? 1.0f : slope;
  return x >= bound ? 0 : below;
}

INLINE float hard_sigmoid(float x) {
  const float line = 0.2f * x + 0.5f, raised = line < 0 ? 0 : line;
  return raised > 1 ? 1 : raised;
}

INLINE float sigmoid_slope(float y) { return y * (1 - y); }

INLINE float swish_slope(float x, float y) { return y + x * sigmoid_slope(y); }

VECTORISED(activate,
           (int kind, const float *x, float *out, size_t length, float slope, float bound),
           (kind, x, out, length, slope, bound)) {
  if (kind == RECTIFIER) {
    EACH(rectify(x[i], slope, bound));
  } else if (kind == SIGMOID) {
    EACH(sigmoid(x[i]));
  } else if (kind == SWISH) {
    EACH(x[i] * sigmoid(x[i]));
  } else {
    EACH(hard_sigmoid(x[i]));
  }
}

VECTORISED(differentiate,
           (int kind, const float *x, const float *dy, float *out, size_t length, float slope,
            float bound),
           (kind, x, dy, out, length, slope, bound)) {
  if (kind == RECTIFIER) {
    EACH(dy[i] * rectifier_slope(x[i], slope, bound));
  } else if (kind == SIGMOID) {
    EACH(dy[i] * sigmoid_slope(sigmoid(x[i])));
  } else if (kind == SWISH) {
    EACH(dy[i] * swish_slope(x[i], sigmoid(x[i])));
  } else {
    EACH(dy[i] * (((x[i] >= -2.5f) & (x[i] <= 2.5f)) ? 0.2f : 0));
  }
}

LOOP(activate, jint kind, jlong x, jlong dy, jlong out, jlong length, jfloat slope, jfloat bound) {
  if (dy)
    differentiate(kind, FLOATS(x), FLOATS(dy), FLOATS(out), (size_t)length, slope, bound);
  else
    activate(kind, FLOATS(x), FLOATS(out), (size_t)length, slope, bound);
}

#define PAIRWISE(name, value)                                                   \
  VECTORISED(name, (const float *a, const float *b, float *out, size_t length), \
             (a, b, out, length)) {                                             \
    EACH(value);                                                                \
  }                                                                             \
  LOOP(name, jlong a, jlong b, jlong out, jlong length) {                       \
    name(FLOATS(a), FLOATS(b), FLOATS(out), (size_t)length);                    \
  }

PAIRWISE(add, a[i] + b[i])
PAIRWISE(multiply, a[i] * b[i])
PAIRWISE(mask, b[i] * (a[i] == 0 ? 0.0f : 1.0f))

LOOP(copyRows, jlong from, jlong from_step, jlong to, jlong to_step, jlong rows, jlong length) {
  for (jlong row = 0; row < rows; row++)
    __builtin_memcpy(FLOATS(to) + row * to_step, FLOATS(from) + row * from_step,
                     (size_t)length * sizeof(float));
}
