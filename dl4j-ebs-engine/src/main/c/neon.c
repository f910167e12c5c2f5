/* NEON as every 64-bit ARM CPU has it. */
#include "call.h"
#if defined(__aarch64__)
#include <arm_neon.h>

#define KERNEL_SET ebs_neon
#define HAS_DOT_PRODUCT 0
#include "arm.h"
#include "kernels.h"
#endif
