/** The fused path's threads, and the memory that they work in. Not API. */
@NullMarked
package org.dl4jebs.layers.internal.cpu.threads;

import org.jspecify.annotations.NullMarked;
