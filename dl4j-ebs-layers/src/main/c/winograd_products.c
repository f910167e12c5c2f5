// The matrix products between Winograd's transforms, one for each position.
#include "winograd.h"

// The sizes of a product of `rows` tiles, of which the transformed images have room for `capacity`.
typedef struct {
  size_t rows, capacity, in_panels, out_panels;
} product;

// Where the weights' gradient is not wanted, `tiles` = `inputs` * `weights`. Where it is,
// `weights` = or += the transpose of `inputs` * `tiles`.
enum form { FORWARD, FIRST_GRADIENT, FURTHER_GRADIENT };

// ROWS rows of a panel are summed in registers. ROWS divides 8.
#define PRODUCTS(name, attributes, type, ROWS, load, store, fused)                                 \
  attributes INLINE void name##_add(type(*sums)[PANEL * sizeof(float) / sizeof(type)],             \
                                    const float *a, size_t row_step, const float *b) {             \
    UNROLL for (size_t v = 0; v < PANEL * sizeof(float) / sizeof(type); v++) {                     \
      type column = load(b + v * sizeof(type) / sizeof(float));                                    \
      UNROLL for (size_t r = 0; r < ROWS; r++) sums[r][v] =                                        \
          fused(a[r * row_step], column, sums[r][v]);                                              \
    }                                                                                              \
  }                                                                                                \
  attributes static void name(enum form form, product p, const float *inputs, float *weights,      \
                              float *tiles) {                                                      \
    enum { WIDTH = sizeof(type) / sizeof(float), VECTORS = PANEL / WIDTH };                        \
    size_t panel = p.capacity * PANEL, depth = p.in_panels * PANEL;                                \
    for (size_t out = 0; out < p.out_panels; out++, weights += depth * PANEL, tiles += panel) {    \
      for (size_t row = 0; row < (form == FORWARD ? p.rows : depth); row += ROWS) {                \
        float *result = (form == FORWARD ? tiles : weights) + row * PANEL;                         \
        type sums[ROWS][VECTORS];                                                                  \
        EACH_SUM(ROWS)                                                                             \
        sums[r][v] = form == FURTHER_GRADIENT ? load(result + r * PANEL + v * WIDTH) : (type){0};  \
        if (form == FORWARD) {                                                                     \
          for (size_t in = 0; in < p.in_panels; in++) {                                            \
            const float *a = inputs + in * panel + row * PANEL, *b = weights + in * PANEL * PANEL; \
            _Pragma("GCC unroll 4") for (size_t k = 0; k < PANEL; k++)                             \
                name##_add(sums, a + k, PANEL, b + k * PANEL);                                     \
          }                                                                                        \
        } else {                                                                                   \
          const float *a = inputs + row / PANEL * panel + row % PANEL;                             \
          for (size_t k = 0; k < p.rows * PANEL; k += PANEL)                                       \
            name##_add(sums, a + k, 1, tiles + k);                                                 \
        }                                                                                          \
        EACH_SUM(ROWS) store(result + r * PANEL + v * WIDTH, sums[r][v]);                          \
      }                                                                                            \
    }                                                                                              \
  }
#define EACH_SUM(rows) \
  UNROLL for (size_t r = 0; r < rows; r++) UNROLL for (size_t v = 0; v < VECTORS; v++)

PRODUCTS(multiply, WITH_VECTORS, vfloat, 4, load, store, fused)

#if defined(__x86_64__)
#define FUSED_512(factor, x, sum) _mm512_fmadd_ps(_mm512_set1_ps(factor), x, sum)
PRODUCTS(multiply_512, __attribute__((target("avx512f"))), __m512, 8, _mm512_loadu_ps,
         _mm512_storeu_ps, FUSED_512)
#define HAS_VECTORS x86_has(X86_AVX2)
#define MULTIPLY (x86_has(X86_AVX512) ? multiply_512 : multiply)
#else
#define HAS_VECTORS 1
#define MULTIPLY multiply
#endif

EXPORTED jboolean Java_org_dl4jebs_layers_internal_cpu_products_WinogradSteps_hasVectors(JNI_METHOD) {
  return HAS_VECTORS;
}

STEP(multiply, jint form, jlong inputs, jlong weights, jlong tiles, jlong rows, jlong capacity,
     jlong ins, jlong outs) {
  product p = {(size_t)rows, (size_t)capacity, panels_of((size_t)ins), panels_of((size_t)outs)};
  for (size_t i = 0; i < POSITIONS; i++) {
    MULTIPLY((enum form)form, p, FLOATS(inputs) + i * position_floats(p.in_panels, p.capacity),
             FLOATS(weights) + i * position_floats(p.out_panels, p.in_panels * PANEL),
             FLOATS(tiles) + i * position_floats(p.out_panels, p.capacity));
  }
}
