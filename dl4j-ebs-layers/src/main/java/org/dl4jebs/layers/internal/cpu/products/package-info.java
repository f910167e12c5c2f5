/** The fused path's convolutions and matrix products. Not API. */
@NullMarked
package org.dl4jebs.layers.internal.cpu.products;

import org.jspecify.annotations.NullMarked;
