/* NEON with the dot-product extension of ARMv8.2. */
#include "call.h"
#if defined(__aarch64__)
#include <arm_neon.h>

#if defined(__clang__)
#pragma clang attribute push(__attribute__((target("dotprod"))), apply_to = function)
#else
#pragma GCC target("arch=armv8.2-a+dotprod")
#endif

#define KERNEL_SET ebs_neon_dot
#define HAS_DOT_PRODUCT 1
#include "arm.h"
#include "kernels.h"

#if defined(__clang__)
#pragma clang attribute pop
#endif
#endif
