/* The little of JNI that the kernels use. The JDK's jni.h needs a C library's headers and differs
 * by platform, so it would need an SDK for each. The JNI specification fixes these slots. */
#ifndef EBS_BARE_JNI_H
#define EBS_BARE_JNI_H

#include <stddef.h>
#include <stdint.h>

#if defined(_WIN32)
#define EXPORTED __declspec(dllexport)
#else
#define EXPORTED __attribute__((visibility("default")))
#endif

typedef uint8_t jboolean;
typedef int32_t jint;
typedef int64_t jlong;
typedef float jfloat;
typedef struct java_object *jobject;

typedef const struct jni_table *const *jni;

struct jni_table {
  void *before[222];
  void *(*GetPrimitiveArrayCritical)(jni, jobject array, jboolean *is_copy);
  void (*ReleasePrimitiveArrayCritical)(jni, jobject array, void *elements, jint mode);
  void *between[5];
  jobject (*NewDirectByteBuffer)(jni, void *address, jlong capacity);
  void *(*GetDirectBufferAddress)(jni, jobject buffer);
};

/* Modes of releasing an array. */
enum { KEEP_CHANGES = 0, DROP_CHANGES = 2 };

#define JNI_METHOD __attribute__((unused)) jni env, __attribute__((unused)) jobject owner

#endif
