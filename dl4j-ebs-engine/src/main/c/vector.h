/* Vector types and unaligned access for an instruction set that has defined LANES. */

enum { VECTOR_BYTES = 4 * LANES, VECTORS_PER_BLOCK = BLOCK / LANES };

typedef int32_t vint __attribute__((vector_size(VECTOR_BYTES)));
typedef float vfloat __attribute__((vector_size(VECTOR_BYTES)));
typedef vint unaligned_vint __attribute__((aligned(1), may_alias));
typedef int32_t unaligned_word __attribute__((aligned(1), may_alias));

INLINE vint load(const void *from) { return *(const unaligned_vint *)from; }
INLINE vfloat load_floats(const void *from) { return (vfloat)load(from); }
INLINE void store(void *to, vint value) { *(unaligned_vint *)to = value; }
INLINE vint splat(int32_t value) { return (vint){0} + value; }
INLINE vfloat splat_float(float value) { return value - (vfloat){0}; }
INLINE vint splat_word(const void *from) { return splat(*(const unaligned_word *)from); }
INLINE vint choose(vint mask, vint yes, vint no) { return (mask & yes) | (~mask & no); }
INLINE int32_t smaller(int32_t a, int32_t b) { return a < b ? a : b; }
INLINE int32_t larger(int32_t a, int32_t b) { return a > b ? a : b; }
