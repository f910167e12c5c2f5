// Winograd's F(4x4, 3x3) in floats (Lavin and Gray): 36 products for 16 outputs in place of 144.
// WinogradConvolution.java puts these steps together.
//
// A transformed tensor is [position, panel, row, PANEL]: for each of a tile's 36 positions a
// matrix, cut into panels of 16 columns. WinogradSteps.java says what its rows and columns are.
#include "loops.h"

#include "winograd_vectors.h"

enum { PANEL = 16, POSITIONS = 36 };

#define UNROLL _Pragma("GCC unroll 16")
#define STEP(name, ...) \
  EXPORTED void Java_org_dl4jebs_layers_internal_cpu_products_WinogradSteps_##name(JNI_METHOD, __VA_ARGS__)

INLINE size_t panels_of(size_t columns) { return (columns + PANEL - 1) / PANEL; }

// One more line, so that the positions do not all fall into one set of the cache.
INLINE size_t position_floats(size_t panels, size_t rows) { return (panels * rows + 1) * PANEL; }
