/** The machinery of the fused path: threads, native loops and oneDNN's convolution. Not API. */
@NullMarked
package org.dl4jebs.layers.internal.cpu;

import org.jspecify.annotations.NullMarked;
