/** How the quantized layers run: as a SameDiff graph, or fused on the CPU. Not API. */
@NullMarked
package org.dl4jebs.layers.internal.runtime;

import org.jspecify.annotations.NullMarked;
