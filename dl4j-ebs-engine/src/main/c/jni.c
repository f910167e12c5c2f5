/* The native methods of NativeLibrary.java. */
#include "bare_jni.h"
#include "call.h"
#include "system.h"

#define METHOD(type, name, ...)                                                           \
  EXPORTED type Java_org_dl4jebs_bd_internal_kernel_simd_NativeLibrary_##name(JNI_METHOD, \
                                                                              ##__VA_ARGS__)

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
  void *memory = reserve(bytes);
  if (!memory) return NULL;
  __builtin_memset(memory, 0, bytes);
  jobject buffer = (*env)->NewDirectByteBuffer(env, memory, bytes);
  if (!buffer) release(memory);
  return buffer;
}

METHOD(jlong, address, jobject buffer) {
  return (intptr_t)(*env)->GetDirectBufferAddress(env, buffer);
}

METHOD(void, free, jlong address) { release((void *)address); }

METHOD(jint, currentProcessor) { return current_processor(); }

METHOD(void, leaveProcessor, jint processor) { leave_processor(processor); }
