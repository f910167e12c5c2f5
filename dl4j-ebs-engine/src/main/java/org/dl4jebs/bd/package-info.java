/** Packed models. {@link org.dl4jebs.bd.BdModel} runs one, and needs no other jar. */
@NullMarked
package org.dl4jebs.bd;

import org.jspecify.annotations.NullMarked;
