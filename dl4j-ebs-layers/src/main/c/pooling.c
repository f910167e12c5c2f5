// Max pooling of feature maps that lie one after the other.
#include <string.h>

#include "loops.h"

// As MaxPooling.java lays it out; each pair is rows, then columns.
typedef struct {
  jlong in[2], out[2], kernel[2], stride[2], pad[2];
} window;

// Where in its map the window of one output has its first largest value. No window is all padding.
static inline jlong largest(const float *map, const window *w, jlong row, jlong column) {
  const jlong top = row * w->stride[0] - w->pad[0], left = column * w->stride[1] - w->pad[1];
  const jlong bottom = top + w->kernel[0] < w->in[0] ? top + w->kernel[0] : w->in[0];
  const jlong right = left + w->kernel[1] < w->in[1] ? left + w->kernel[1] : w->in[1];
  const jlong first_row = top < 0 ? 0 : top, first_column = left < 0 ? 0 : left;
  jlong best = first_row * w->in[1] + first_column;
  float value = map[best];
  for (jlong r = first_row; r < bottom; r++) {
    for (jlong at = r * w->in[1] + first_column; at < r * w->in[1] + right; at++) {
      best = map[at] > value ? at : best;
      value = map[at] > value ? map[at] : value;
    }
  }
  return best;
}

LOOP(maxPool)(STATIC_METHOD, jlong x, jlong y, jlong dx, jlong maps, jlongArray sizes) {
  window w;
  (*env)->GetLongArrayRegion(env, sizes, 0, sizeof w / sizeof(jlong), (jlong *)&w);
  const jlong area = w.in[0] * w.in[1];
  float *pooled = FLOATS(y);
  for (jlong m = 0; m < maps; m++) {
    const float *map = FLOATS(x) + m * area;
    float *gradient = dx ? memset(FLOATS(dx) + m * area, 0, (size_t)area * sizeof(float)) : NULL;
    for (jlong row = 0; row < w.out[0]; row++) {
      for (jlong column = 0; column < w.out[1]; column++, pooled++) {
        const jlong at = largest(map, &w, row, column);
        if (gradient)
          gradient[at] += *pooled;
        else
          *pooled = map[at];
      }
    }
  }
}
