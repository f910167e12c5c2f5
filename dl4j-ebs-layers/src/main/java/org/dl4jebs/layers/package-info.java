/**
 * Quantized layers, bitwidth plans, and the conversion of float networks. Start at {@link
 * org.dl4jebs.layers.Ebs}.
 */
@NullMarked
package org.dl4jebs.layers;

import org.jspecify.annotations.NullMarked;
