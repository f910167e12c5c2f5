/* The native methods of NativeLibrary.java. */
#define _GNU_SOURCE
#include <jni.h>
#include <sched.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#include "call.h"

#define METHOD(type, name, ...)                                                    \
  JNIEXPORT type JNICALL Java_org_dl4jebs_bd_internal_kernel_simd_NativeLibrary_##name( \
      __attribute__((unused)) JNIEnv *env, __attribute__((unused)) jclass owner, ##__VA_ARGS__)

enum { HUGE_PAGE = 2 << 20 };

METHOD(jint, callBytes) { return sizeof(call); }

METHOD(jlong, kernels, jint instruction_set) { return (intptr_t)ebs_kernels(instruction_set); }

METHOD(jboolean, supports, jint instruction_set, jint operation) {
  return !!ebs_supports(instruction_set, operation);
}

METHOD(jint, run, jlong kernels, jlong arguments, jlong scratch) {
  return ((const kernel_set *)kernels)->run((const call *)arguments, (uint8_t *)scratch);
}

METHOD(jlong, spin, jlong kernels, jint operation, jint rounds) {
  return ((const kernel_set *)kernels)->spin(operation, rounds);
}

METHOD(jobject, allocate, jint bytes) {
  void *memory;
  if (posix_memalign(&memory, bytes >= HUGE_PAGE ? HUGE_PAGE : ROW_BYTES, bytes)) return NULL;
#ifdef MADV_HUGEPAGE
  if (bytes >= HUGE_PAGE) madvise(memory, bytes, MADV_HUGEPAGE);
#endif
  memset(memory, 0, bytes);
  jobject buffer = (*env)->NewDirectByteBuffer(env, memory, bytes);
  if (!buffer) free(memory);
  return buffer;
}

METHOD(jlong, address, jobject buffer) {
  return (intptr_t)(*env)->GetDirectBufferAddress(env, buffer);
}

METHOD(void, free, jlong address) { free((void *)address); }

#ifdef __linux__
METHOD(jint, currentProcessor) { return sched_getcpu(); }

METHOD(void, leaveProcessor, jint processor) {
  cpu_set_t allowed, others;
  if (sched_getaffinity(0, sizeof allowed, &allowed)) return;
  others = allowed;
  CPU_CLR(processor, &others);
  if (CPU_COUNT(&others) && !sched_setaffinity(0, sizeof others, &others)) {
    sched_setaffinity(0, sizeof allowed, &allowed);
  }
}
#else
METHOD(jint, currentProcessor) { return -1; }

METHOD(void, leaveProcessor, jint processor) { (void)processor; }
#endif
