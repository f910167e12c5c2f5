// Shared by the fused path's loops. They are plain C that the compiler vectorises; Loops.java
// documents each one. They run on the calling thread, on memory that the caller has sized.
#ifndef EBS_LOOPS_H
#define EBS_LOOPS_H

#include <jni.h>
#include <stddef.h>
#include <stdint.h>

// One copy for each vector width; the dynamic loader picks by CPU.
#if defined(__x86_64__) && defined(__GLIBC__)
#define VECTORISED __attribute__((target_clones("avx512f", "avx2", "default")))
#else
#define VECTORISED
#endif

#define LOOP(name) JNIEXPORT void JNICALL Java_org_dl4jebs_layers_internal_cpu_Loops_##name
#define STATIC_METHOD __attribute__((unused)) JNIEnv *env, __attribute__((unused)) jclass owner
#define INLINE static inline __attribute__((always_inline))
#define FLOATS(address) ((float *)(intptr_t)(address))

// Floats that are summed before the sum moves to a double. A block also stays in the L1 cache.
enum { BLOCK = 1024 };

INLINE size_t least(size_t a, size_t b) { return a < b ? a : b; }

INLINE size_t block_length(size_t start, size_t length) { return least(length - start, BLOCK); }

#endif
