/** Kernels in plain Java, which run on any machine. */
@NullMarked
package org.dl4jebs.bd.internal.kernel.portable;

import org.jspecify.annotations.NullMarked;
