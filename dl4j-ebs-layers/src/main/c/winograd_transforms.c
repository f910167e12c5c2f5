// The transforms of images and weights, in one dimension and then along both.
#include "winograd.h"

// Each reads and writes vectors so many floats apart, and may do so in place.
#define TRANSFORM(name) \
  WITH_VECTORS INLINE void name(const float *from, size_t from_step, float *to, size_t to_step)
#define READ(i) load(from + (i)*from_step)
#define WRITE(i, value) store(to + (i)*to_step, value)

TRANSFORM(spread_input) {
  vfloat d0 = READ(0), d1 = READ(1), d2 = READ(2), d3 = READ(3), d4 = READ(4), d5 = READ(5);
  vfloat even = fused(-4, d2, d4), odd = fused(-4, d1, d3), far = d4 - d2, near = d3 - d1;
  WRITE(0, fused(4, d0, fused(-5, d2, d4)));
  WRITE(1, even + odd), WRITE(2, even - odd);
  WRITE(3, fused(2, near, far)), WRITE(4, fused(-2, near, far));
  WRITE(5, fused(4, d1, fused(-5, d3, d5)));
}

TRANSFORM(gather_output) {
  vfloat m0 = READ(0), m1 = READ(1), m2 = READ(2), m3 = READ(3), m4 = READ(4), m5 = READ(5);
  vfloat sum = m1 + m2, difference = m1 - m2, far_sum = m3 + m4, far_difference = m3 - m4;
  WRITE(0, m0 + sum + far_sum), WRITE(1, fused(2, far_difference, difference));
  WRITE(2, fused(4, far_sum, sum)), WRITE(3, fused(8, far_difference, difference) + m5);
}

// The transpose of gather_output.
TRANSFORM(spread_gradient) {
  vfloat y0 = READ(0), y1 = READ(1), y2 = READ(2), y3 = READ(3);
  vfloat even = y0 + y2, odd = y1 + y3, far_even = fused(4, y2, y0), far_odd = fused(4, y3, y1);
  WRITE(0, y0), WRITE(1, even + odd), WRITE(2, even - odd);
  WRITE(3, fused(2, far_odd, far_even)), WRITE(4, fused(-2, far_odd, far_even)), WRITE(5, y3);
}

TRANSFORM(spread_weights) {
  vfloat g0 = READ(0), g1 = READ(1), g2 = READ(2);
  vfloat ends = g0 + g2, far_ends = fused(4, g2, g0);
  WRITE(0, g0 * 0.25f), WRITE(1, (ends + g1) * (-1.0f / 6)), WRITE(2, (ends - g1) * (-1.0f / 6));
  WRITE(3, fused(2, g1, far_ends) * (1.0f / 24)), WRITE(4, fused(-2, g1, far_ends) * (1.0f / 24));
  WRITE(5, g2);
}

// The transpose of spread_weights.
TRANSFORM(gather_weights) {
  vfloat u0 = READ(0), u1 = READ(1), u2 = READ(2), u3 = READ(3), u4 = READ(4), u5 = READ(5);
  vfloat near = (u1 + u2) * (-1.0f / 6), far = u3 + u4;
  WRITE(0, fused(0.25f, u0, fused(1.0f / 24, far, near)));
  WRITE(1, fused(1.0f / 12, u3 - u4, (u2 - u1) * (1.0f / 6)));
  WRITE(2, fused(1.0f / 6, far, near) + u5);
}

// Turns `count` values of each of `lanes` channels into vectors. The other lanes become zero.
WITH_VECTORS INLINE void load_vectors(const float *from, size_t step, size_t lane_step,
                                      size_t count, size_t lanes, float *to) {
  if (lanes == LANES && lane_step == 1) {
    for (size_t i = 0; i < count; i++) store(to + i * LANES, load(from + i * step));
  } else if (lanes == LANES && step == 1 && count >= 4) {
    for (size_t next = 0; next < count; next += 4) {
      size_t i = least(next, count - 4);
      vfloat v[4];
      UNROLL for (size_t k = 0; k < 4; k++) v[k] = load_fours(from + i + k * lane_step, lane_step);
      transpose(v);
      UNROLL for (size_t k = 0; k < 4; k++) store(to + (i + k) * LANES, v[k]);
    }
  } else {
    for (size_t i = 0; i < count; i++) {
      store(to + i * LANES, (vfloat){0});
      for (size_t k = 0; k < lanes; k++) to[i * LANES + k] = from[i * step + k * lane_step];
    }
  }
}

WITH_VECTORS INLINE void store_vectors(const float *from, float *to, size_t step, size_t lane_step,
                                       size_t count, size_t lanes) {
  if (lanes == LANES && lane_step == 1) {
    for (size_t i = 0; i < count; i++) store(to + i * step, load(from + i * LANES));
  } else if (lanes == LANES && step == 1 && count >= 4) {
    for (size_t next = 0; next < count; next += 4) {
      size_t i = least(next, count - 4);
      vfloat v[4];
      UNROLL for (size_t k = 0; k < 4; k++) v[k] = load(from + (i + k) * LANES);
      transpose(v);
      UNROLL for (size_t k = 0; k < 4; k++) store_fours(to + i + k * lane_step, lane_step, v[k]);
    }
  } else {
    for (size_t i = 0; i < count; i++) {
      for (size_t k = 0; k < lanes; k++) to[i * step + k * lane_step] = from[i * LANES + k];
    }
  }
}

INLINE size_t lanes_from(size_t channel, size_t channels) {
  return channel < channels ? least(channels - channel, LANES) : 0;
}

// As in WinogradSteps.java.
enum image_step { INPUT, GRADIENT, OUTPUT };
typedef struct {
  size_t channels, height, width, channels_last, pad_top, pad_left, down, across, capacity;
} tiling;

// One row of tiles of LANES channels. The strip holds its six rows of pixels, as vectors.
WITH_VECTORS INLINE void transform_row(enum image_step step, const tiling *t, float *image,
                                       size_t lanes, size_t row, float *tiles, float *strip) {
  size_t columns = 4 * t->across + (step == INPUT ? 2 : 0), line = columns * LANES;
  size_t position = position_floats(panels_of(t->channels), t->capacity);
  size_t pixel = t->channels_last ? t->channels : 1;
  size_t plane = t->channels_last ? 1 : t->height * t->width;
  if (step == OUTPUT) {
    for (size_t y = 0; y < 6; y++) {
      for (size_t x = 0; x < t->across; x++) {
        gather_output(tiles + 6 * y * position + x * PANEL, position,
                      strip + y * line + 4 * x * LANES, LANES);
      }
    }
    for (size_t x = 0; x < line; x += LANES) gather_output(strip + x, line, strip + x, line);
    for (size_t y = 0; y < least(4, t->height - 4 * row); y++) {
      store_vectors(strip + y * line, image + (4 * row + y) * t->width * pixel, pixel, plane,
                    t->width, lanes);
    }
    return;
  }
  for (size_t y = 0; y < (step == INPUT ? 6u : 4u); y++) {
    // Above the image this wraps round, and so is too large as well.
    size_t source = 4 * row + y - t->pad_top, filled = 0;
    float *to = strip + y * line;
    if (source < t->height) {
      store(to, (vfloat){0}), store(to + LANES, (vfloat){0});
      load_vectors(image + source * t->width * pixel, pixel, plane, t->width, lanes,
                   to + t->pad_left * LANES);
      filled = t->pad_left + t->width;
    }
    for (size_t x = filled; x < columns; x++) store(to + x * LANES, (vfloat){0});
  }
  for (size_t x = 0; x < line; x += LANES) {
    (step == INPUT ? spread_input : spread_gradient)(strip + x, line, strip + x, line);
  }
  for (size_t y = 0; y < 6; y++) {
    for (size_t x = 0; x < t->across; x++) {
      (step == INPUT ? spread_input : spread_gradient)(
          strip + y * line + 4 * x * LANES, LANES, tiles + 6 * y * position + x * PANEL, position);
    }
  }
}

// Rows of tiles are counted on from one image to the next.
WITH_VECTORS static void transform_images(enum image_step step, tiling t, float *images,
                                          size_t first_row, size_t rows, float *tiles,
                                          float *strip) {
  size_t area = t.height * t.width, plane = t.channels_last ? 1 : area;
  for (size_t c = 0; c < panels_of(t.channels) * PANEL; c += LANES) {
    size_t lanes = lanes_from(c, t.channels);
    for (size_t i = 0; i < rows; i++) {
      size_t row = (first_row + i) % t.down;
      float *image =
          images + (first_row + i) / t.down * t.channels * area + (lanes ? c * plane : 0);
      float *first = tiles + (c / PANEL * t.capacity + i * t.across) * PANEL + c % PANEL;
      if (step == INPUT) transform_row(INPUT, &t, image, lanes, row, first, strip);
      if (step == GRADIENT) transform_row(GRADIENT, &t, image, lanes, row, first, strip);
      if (step == OUTPUT) transform_row(OUTPUT, &t, image, lanes, row, first, strip);
    }
  }
}

STEP(transformImages, jint step, jlong images, jlong first_row, jlong rows, jlong tiles,
     jlong strip, jobject sizes) {
  const tiling *pinned = PIN(sizes);
  if (!pinned) return;
  tiling copy = *pinned;
  UNPIN(sizes, (void *)pinned, DROP_CHANGES);
  transform_images((enum image_step)step, copy, FLOATS(images), (size_t)first_row, (size_t)rows,
                   FLOATS(tiles), FLOATS(strip));
}

// As in WinogradSteps.java. The reversed weights take the output's gradient to the input's.
enum weight_step { WEIGHTS, REVERSED_WEIGHTS, WEIGHT_GRADIENT };

WITH_VECTORS static void transform_weights(enum weight_step step, float *plain, size_t outputs,
                                           size_t inputs, float *tiles) {
  int reversed = step == REVERSED_WEIGHTS;
  size_t rows = reversed ? outputs : inputs, columns = reversed ? inputs : outputs;
  size_t row_step = reversed ? 9 * inputs : 9, lane_step = reversed ? 9 : 9 * inputs;
  size_t capacity = panels_of(rows) * PANEL,
         position = position_floats(panels_of(columns), capacity);
  float taps[9 * LANES], half[18 * LANES];
  for (size_t c = 0; c < panels_of(columns) * PANEL; c += LANES) {
    for (size_t row = 0; row < capacity; row++) {
      size_t lanes = row < rows ? lanes_from(c, columns) : 0;
      float *filter = plain + (lanes ? row * row_step + c * lane_step : 0);
      float *tile = tiles + (c / PANEL * capacity + row) * PANEL + c % PANEL;
      if (step == WEIGHT_GRADIENT) {
        for (size_t y = 0; y < 6; y++)
          gather_weights(tile + 6 * y * position, position, half + 3 * y * LANES, LANES);
        for (size_t x = 0; x < 3; x++)
          gather_weights(half + x * LANES, 3 * LANES, taps + x * LANES, 3 * LANES);
        store_vectors(taps, filter, 1, lane_step, 9, lanes);
        continue;
      }
      load_vectors(filter, 1, lane_step, 9, lanes, taps);
      for (size_t i = 0; reversed && i < 4; i++) {
        vfloat first = load(taps + i * LANES);
        store(taps + i * LANES, load(taps + (8 - i) * LANES)), store(taps + (8 - i) * LANES, first);
      }
      for (size_t x = 0; x < 3; x++)
        spread_weights(taps + x * LANES, 3 * LANES, half + x * LANES, 3 * LANES);
      for (size_t y = 0; y < 6; y++)
        spread_weights(half + 3 * y * LANES, LANES, tile + 6 * y * position, position);
    }
  }
}

STEP(transformWeights, jint step, jlong plain, jlong outputs, jlong inputs, jlong tiles) {
  transform_weights((enum weight_step)step, FLOATS(plain), (size_t)outputs, (size_t)inputs,
                    FLOATS(tiles));
}
