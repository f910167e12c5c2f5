/**
 * Images, from a directory or an iterator, through a decoded {@link
 * org.dl4jebs.compress.internal.data.ImageSet} to batches.
 */
@NullMarked
package org.dl4jebs.compress.internal.data;

import org.jspecify.annotations.NullMarked;
