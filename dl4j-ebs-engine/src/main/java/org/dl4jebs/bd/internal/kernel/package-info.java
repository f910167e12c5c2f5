/** What every backend has in common: steps, tensors, buffers and the output stage. */
@NullMarked
package org.dl4jebs.bd.internal.kernel;

import org.jspecify.annotations.NullMarked;
