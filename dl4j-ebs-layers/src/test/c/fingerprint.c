// Calls every training loop as a JVM does, and prints a hash of each one's results. Libraries that
// one compiler built for two systems must print the same on one CPU.
#include <stdio.h>

#include "bare_jni.h"

#define NATIVE(name) Java_org_dl4jebs_layers_internal_cpu_loops_NativeLoops_##name
void NATIVE(quantize)(jni, jobject, jlong, jlong, jlong, jlong, jlong, float *, jint, jfloat);
void NATIVE(backpropagate)(jni, jobject, jlong, jlong, jlong, jlong, jlong, float *, jint, jfloat,
                           jfloat, double *);
void NATIVE(affine)(jni, jobject, jlong, jlong, jlong, jint, jlong, float *);
void NATIVE(combine)(jni, jobject, jlong, jlong, jlong, jlong, jint, jlong, float *);
void NATIVE(moments)(jni, jobject, jlong, jlong, jlong, jint, jlong, float *, double *);
void NATIVE(activate)(jni, jobject, jint, jlong, jlong, jlong, jlong, jfloat, jfloat);
void NATIVE(pool)(jni, jobject, jlong, jlong, jlong, jlong, jlong *);
void NATIVE(add)(jni, jobject, jlong, jlong, jlong, jlong);
void NATIVE(multiply)(jni, jobject, jlong, jlong, jlong, jlong);
void NATIVE(mask)(jni, jobject, jlong, jlong, jlong, jlong);
void NATIVE(copyRows)(jni, jobject, jlong, jlong, jlong, jlong, jlong, jlong);

#define WINOGRAD(name) Java_org_dl4jebs_layers_internal_cpu_products_WinogradSteps_##name
jboolean WINOGRAD(hasVectors)(jni, jobject);
void WINOGRAD(transformImages)(jni, jobject, jint, jlong, jlong, jlong, jlong, jlong, jlong *);
void WINOGRAD(transformWeights)(jni, jobject, jint, jlong, jlong, jlong, jlong);
void WINOGRAD(multiply)(jni, jobject, jint, jlong, jlong, jlong, jlong, jlong, jlong, jlong);

// Here an array is its own address.
static void *pin(jni env, jobject array, jboolean *is_copy) {
  (void)env, (void)is_copy;
  return array;
}

static void unpin(jni env, jobject array, void *elements, jint mode) {
  (void)env, (void)array, (void)elements, (void)mode;
}

static const struct jni_table table = {.GetPrimitiveArrayCritical = pin,
                                       .ReleasePrimitiveArrayCritical = unpin};
static const struct jni_table *const jvm = &table;

enum { IMAGES = 3, CHANNELS = 5, SIDE = 13, AREA = SIDE * SIDE, LENGTH = IMAGES * CHANNELS * AREA };

static float first[LENGTH], second[LENGTH];
static struct {
  double sums[2 * CHANNELS];
  float values[LENGTH];
} results;

static void print(const char *name) {
  uint32_t hash = 0;
  for (size_t i = 0; i < sizeof results; i++) hash = hash * 31 + ((uint8_t *)&results)[i];
  printf("%s %08x\n", name, (unsigned)hash);
}

#define CALL(name, ...) NATIVE(name)(&jvm, NULL, __VA_ARGS__), print(#name)

// One image of all the planes, and the gradient of its weights. Every CPU adds in the same order.
static void convolve(jlong x, jlong weights, jlong out) {
  enum { PLANES = IMAGES * CHANNELS, TILES = 16, ROOM = 36 * (TILES + 1) * 16 };
  static float buffers[4][ROOM];
  const jlong in = (intptr_t)buffers[0], filters = (intptr_t)buffers[1];
  const jlong products = (intptr_t)buffers[2], strip = (intptr_t)buffers[3];
  jlong padded[] = {PLANES, SIDE, SIDE, 0, 1, 1, 4, 4, TILES};
  jlong plain[] = {PLANES, SIDE, SIDE, 0, 0, 0, 4, 4, TILES};
  __builtin_memset(&results, 0, sizeof results);
  WINOGRAD(transformWeights)(&jvm, NULL, 0, weights, PLANES, PLANES, filters);
  WINOGRAD(transformImages)(&jvm, NULL, 0, x, 0, 4, in, strip, padded);
  WINOGRAD(multiply)(&jvm, NULL, 0, in, filters, products, TILES, TILES, PLANES, PLANES);
  WINOGRAD(transformImages)(&jvm, NULL, 2, out, 0, 4, products, strip, plain);
  print("winograd");
  WINOGRAD(transformImages)(&jvm, NULL, 1, out, 0, 4, products, strip, plain);
  WINOGRAD(multiply)(&jvm, NULL, 1, in, filters, products, TILES, TILES, PLANES, PLANES);
  WINOGRAD(transformWeights)(&jvm, NULL, 2, out, PLANES, PLANES, filters);
  print("winograd gradient");
}

int main(void) {
  for (int i = 0; i < LENGTH; i++) {
    first[i] = (float)(i * 7919 % 211 - 105) / 32;
    second[i] = (float)(i * 104729 % 127 - 63) / 16;
  }
  const jlong x = (intptr_t)first, y = (intptr_t)second, out = (intptr_t)results.values;
  float stairs[] = {1.5f, 0.5f, 0, 3, 0.3f, 3.5f, 0.5f, -2, 5, 0.1f};
  CALL(quantize, x, y, AREA, out, LENGTH, stairs, 2, 0.25f);
  CALL(backpropagate, x, 0, 0, out, LENGTH, stairs, 2, -1, 2, results.sums);
  CALL(affine, x, out, IMAGES, CHANNELS, AREA, second);
  CALL(combine, x, y, out, IMAGES * AREA, CHANNELS, 1, second);
  CALL(moments, x, y, IMAGES, CHANNELS, AREA, second, results.sums);
  for (int kind = 0; kind < 8; kind++)
    CALL(activate, kind / 2, x, kind % 2 * y, out, LENGTH, 0.1f, 2);
  for (int kind = 0; kind < 3; kind++) {
    jlong sizes[] = {SIDE, SIDE, 7, 7, 3, 3, 2, 2, 1, 1, CHANNELS, kind};
    CALL(pool, x, out, 0, IMAGES, sizes);
    CALL(pool, x, y, out, IMAGES, sizes);
  }
  CALL(add, x, y, out, LENGTH);
  CALL(multiply, x, y, out, LENGTH);
  CALL(mask, x, y, out, LENGTH);
  CALL(copyRows, x, AREA, out, SIDE, CHANNELS, SIDE);
  if (WINOGRAD(hasVectors)(&jvm, NULL)) convolve(x, y, out);
  return 0;
}
