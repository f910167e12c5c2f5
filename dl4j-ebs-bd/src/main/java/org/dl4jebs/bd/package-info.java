/**
 * Binary Decomposition. {@link org.dl4jebs.bd.BdModel} runs a packed model and needs no other jar;
 * {@code BdExport} makes one from a DL4J network, and {@code BDConv} is the same arithmetic as a
 * DL4J layer.
 */
@NullMarked
package org.dl4jebs.bd;

import org.jspecify.annotations.NullMarked;
