/** Whether the fused path can run, and on what. Not API. */
@NullMarked
package org.dl4jebs.layers.internal.cpu;

import org.jspecify.annotations.NullMarked;
