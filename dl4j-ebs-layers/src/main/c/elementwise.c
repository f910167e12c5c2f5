// Loops in which each result depends on one position. The output may be one of the inputs.
#include "loops.h"

// As in FusedActivation.java.
enum { RECTIFIER, SIGMOID, SWISH, HARD_SIGMOID, HARD_GATE, HARD_SWISH, TANH_GELU, ERF_GELU };

#define EACH(value) _Pragma("omp simd") for (size_t i = 0; i < length; i++) out[i] = (value)

// The library's expf does not vectorise. Here e^t = 2^n * e^r with a small r, whose series is
// short.
INLINE float exponential(float t) {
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
  return series * power.real;
}

INLINE float sigmoid(float x) { return 1 / (1 + exponential(-x)); }

INLINE float rectify(float x, float slope, float bound) {
  const float leaked = x * (x > 0 ? 1.0f : slope);
  return leaked > bound ? bound : leaked;
}

INLINE float rectifier_slope(float x, float slope, float bound) {
  const float below = x > 0 ? 1.0f : slope;
  return x >= bound ? 0 : below;
}

INLINE float hard_gate(float x, float slope, float offset) {
  const float line = slope * x + offset, raised = line < 0 ? 0 : line;
  return raised > 1 ? 1 : raised;
}

INLINE float hard_gate_slope(float y, float slope) { return ((y > 0) & (y < 1)) ? slope : 0; }

INLINE float hard_swish_slope(float x, float y, float slope) {
  return y + x * hard_gate_slope(y, slope);
}

INLINE float sigmoid_slope(float y) { return y * (1 - y); }

INLINE float swish_slope(float x, float y) { return y + x * sigmoid_slope(y); }

// (1 + tanh(u)) / 2 is sigmoid(2 u), so these are twice GELU's usual constants.
#define LINEAR 1.59576912f
#define CUBIC 0.0713548163f

INLINE float cubic_gate(float x) { return sigmoid(x * (LINEAR + CUBIC * x * x)); }

INLINE float tanh_gelu_slope(float x, float y) {
  return y + x * sigmoid_slope(y) * (LINEAR + 3 * CUBIC * x * x);
}

INLINE float density(float x) { return 0.398942280f * exponential(-0.5f * x * x); }

// The normal distribution to within 1e-7, by Hastings's polynomial for its tail.
INLINE float normal_gate(float x) {
  const float t = 1 / (1 + 0.2316419f * __builtin_fabsf(x));
  const float high = 1.781477937f + t * (-1.821255978f + t * 1.330274429f);
  const float tail = density(x) * t * (0.31938153f + t * (-0.356563782f + t * high));
  return x > 0 ? 1 - tail : tail;
}

VECTORISED(activate,
           (int kind, const float *x, float *out, size_t length, float slope, float bound),
           (kind, x, out, length, slope, bound)) {
  if (kind == RECTIFIER) {
    EACH(rectify(x[i], slope, bound));
  } else if (kind == SIGMOID) {
    EACH(sigmoid(x[i]));
  } else if (kind == SWISH) {
    EACH(x[i] * sigmoid(x[i]));
  } else if (kind == HARD_SIGMOID) {
    EACH(hard_gate(x[i], 0.2f, 0.5f));
  } else if (kind == HARD_GATE) {
    EACH(hard_gate(x[i], slope, bound));
  } else if (kind == HARD_SWISH) {
    EACH(x[i] * hard_gate(x[i], slope, bound));
  } else if (kind == TANH_GELU) {
    EACH(x[i] * cubic_gate(x[i]));
  } else {
    EACH(x[i] * normal_gate(x[i]));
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
  } else if (kind == HARD_SIGMOID) {
    EACH(dy[i] * (((x[i] >= -2.5f) & (x[i] <= 2.5f)) ? 0.2f : 0));
  } else if (kind == HARD_GATE) {
    EACH(dy[i] * hard_gate_slope(hard_gate(x[i], slope, bound), slope));
  } else if (kind == HARD_SWISH) {
    EACH(dy[i] * hard_swish_slope(x[i], hard_gate(x[i], slope, bound), slope));
  } else if (kind == TANH_GELU) {
    EACH(dy[i] * tanh_gelu_slope(x[i], cubic_gate(x[i])));
  } else {
    EACH(dy[i] * (normal_gate(x[i]) + x[i] * density(x[i])));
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
