// Pooling of maps that lie one after the other. A map's pixels have `depth` channels each.
#include "loops.h"

// As Pooling.java lays it out; each pair is rows, then columns.
typedef struct {
  jlong in[2], out[2], kernel[2], stride[2], pad[2], depth, kind;
} window;

enum { MAX, AVERAGE, AVERAGE_WITH_PADDING };

// The part of a window that lies in the map. No window is all padding.
typedef struct {
  jlong top, bottom, left, right;
} patch;

#define EACH_PIXEL(at)                     \
  for (jlong r = p.top; r < p.bottom; r++) \
    for (jlong at = r * w->in[1] + p.left; at < r * w->in[1] + p.right; at++)

INLINE patch patch_of(const window *w, jlong row, jlong column) {
  const jlong top = row * w->stride[0] - w->pad[0], left = column * w->stride[1] - w->pad[1];
  return (patch){top < 0 ? 0 : top, top + w->kernel[0] < w->in[0] ? top + w->kernel[0] : w->in[0],
                 left < 0 ? 0 : left,
                 left + w->kernel[1] < w->in[1] ? left + w->kernel[1] : w->in[1]};
}

// Where one channel has its first largest value.
INLINE jlong largest(const float *map, const window *w, patch p, jlong depth) {
  jlong best = p.top * w->in[1] + p.left;
  float value = map[best * depth];
  EACH_PIXEL(at) {
    best = map[at * depth] > value ? at : best;
    value = map[at * depth] > value ? map[at * depth] : value;
  }
  return best * depth;
}

INLINE void take_maxima(const float *restrict map, const window *w, patch p, jlong depth,
                        float *restrict pooled, float *restrict gradient) {
  if (gradient) {
    for (jlong c = 0; c < depth; c++) gradient[c + largest(map + c, w, p, depth)] += pooled[c];
    return;
  }
  for (jlong c = 0; c < depth; c++) pooled[c] = map[(p.top * w->in[1] + p.left) * depth + c];
  EACH_PIXEL(at) {
    for (jlong c = 0; c < depth; c++)
      pooled[c] = map[at * depth + c] > pooled[c] ? map[at * depth + c] : pooled[c];
  }
}

INLINE void take_means(const float *restrict map, const window *w, patch p, jlong depth,
                       float *restrict pooled, float *restrict gradient) {
  const float size = (float)(w->kind == AVERAGE ? (p.bottom - p.top) * (p.right - p.left)
                                                : w->kernel[0] * w->kernel[1]);
  if (gradient) {
    EACH_PIXEL(at) for (jlong c = 0; c < depth; c++) gradient[at * depth + c] += pooled[c] / size;
    return;
  }
  for (jlong c = 0; c < depth; c++) pooled[c] = 0;
  EACH_PIXEL(at) for (jlong c = 0; c < depth; c++) pooled[c] += map[at * depth + c];
  for (jlong c = 0; c < depth; c++) pooled[c] /= size;
}

INLINE void pool_map(const float *map, const window *w, jlong depth, float *pooled,
                     float *gradient) {
  for (jlong row = 0; row < w->out[0]; row++) {
    for (jlong column = 0; column < w->out[1]; column++, pooled += depth) {
      if (w->kind == MAX)
        take_maxima(map, w, patch_of(w, row, column), depth, pooled, gradient);
      else
        take_means(map, w, patch_of(w, row, column), depth, pooled, gradient);
    }
  }
}

VECTORISED(pool, (const float *x, float *y, float *dx, jlong maps, const window *w),
           (x, y, dx, maps, w)) {
  const jlong length = w->in[0] * w->in[1] * w->depth;
  for (jlong m = 0; m < maps; m++, x += length, y += w->out[0] * w->out[1] * w->depth) {
    float *gradient =
        dx ? __builtin_memset(dx + m * length, 0, (size_t)length * sizeof(float)) : NULL;
    if (w->depth == 1)
      pool_map(x, w, 1, y, gradient);
    else
      pool_map(x, w, w->depth, y, gradient);
  }
}

LOOP(pool, jlong x, jlong y, jlong dx, jlong maps, jobject sizes) {
  window *w = PIN(sizes);
  if (w) pool(FLOATS(x), FLOATS(y), FLOATS(dx), maps, w);
  UNPIN(sizes, w, DROP_CHANGES);
}
