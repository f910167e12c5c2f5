// Shared by the fused path's loops. They are plain C that the compiler vectorises; Loops.java
// documents each one. They run on the calling thread, on memory that the caller has sized.
#ifndef EBS_LOOPS_H
#define EBS_LOOPS_H

#include "bare_jni.h"

#define INLINE static inline __attribute__((always_inline))

// Begins a function that has one copy for each vector width, of which the CPU's is called.
#if defined(__x86_64__)
#include "x86_features.h"
#define COPY_FOR(extension, name, parameters, arguments)                          \
  __attribute__((target(#extension))) static void name##_##extension parameters { \
    name##_body arguments;                                                        \
  }
#define VECTORISED(name, parameters, arguments)  \
  INLINE void name##_body parameters;            \
  COPY_FOR(avx512f, name, parameters, arguments) \
  COPY_FOR(avx2, name, parameters, arguments)    \
  static void name parameters {                  \
    if (x86_has(X86_AVX512))                     \
      name##_avx512f arguments;                  \
    else if (x86_has(X86_AVX2))                  \
      name##_avx2 arguments;                     \
    else                                         \
      name##_body arguments;                     \
  }                                              \
  INLINE void name##_body parameters
#else
#define VECTORISED(name, parameters, arguments) static void name parameters
#endif

#define LOOP(name, ...) \
  EXPORTED void Java_org_dl4jebs_layers_internal_cpu_loops_NativeLoops_##name(JNI_METHOD, __VA_ARGS__)
#define PIN(array) (*env)->GetPrimitiveArrayCritical(env, array, NULL)
#define UNPIN(array, pointer, mode) \
  if (pointer) (*env)->ReleasePrimitiveArrayCritical(env, array, pointer, mode)
#define FLOATS(address) ((float *)(intptr_t)(address))

// Floats that are summed before the sum moves to a double. A block also stays in the L1 cache.
enum { BLOCK = 1024 };

INLINE size_t least(size_t a, size_t b) { return a < b ? a : b; }

INLINE size_t block_length(size_t start, size_t length) { return least(length - start, BLOCK); }

#endif
