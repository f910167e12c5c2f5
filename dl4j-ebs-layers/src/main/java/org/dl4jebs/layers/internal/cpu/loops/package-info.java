/** The fused path's passes over memory, in C and in Java. Not API. */
@NullMarked
package org.dl4jebs.layers.internal.cpu.loops;

import org.jspecify.annotations.NullMarked;
