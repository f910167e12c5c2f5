/** Compiles a graph into fused steps over planned buffers, and runs them on a team of threads. */
@NullMarked
package org.dl4jebs.bd.internal.engine;

import org.jspecify.annotations.NullMarked;
