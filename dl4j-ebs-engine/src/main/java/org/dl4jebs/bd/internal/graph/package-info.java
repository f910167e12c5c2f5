/**
 * A packed model as an immutable graph: what export builds, the file stores and the engine
 * compiles. Constructors check every size, so a graph that exists is safe to compile.
 */
@NullMarked
package org.dl4jebs.bd.internal.graph;

import org.jspecify.annotations.NullMarked;
