/** Grids, weight quantizers and mixtures of candidates. Other modules use it too. */
@NullMarked
package org.dl4jebs.layers.internal.quantizer;

import org.jspecify.annotations.NullMarked;
