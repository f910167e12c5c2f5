/** The C kernels, and the layouts of weights and pixels that they take. */
@NullMarked
package org.dl4jebs.bd.internal.kernel.simd;

import org.jspecify.annotations.NullMarked;
