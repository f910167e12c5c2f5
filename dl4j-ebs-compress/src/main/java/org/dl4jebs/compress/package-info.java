/** The whole job in one call: see {@link org.dl4jebs.compress.Compressor}. */
@NullMarked
package org.dl4jebs.compress;

import org.jspecify.annotations.NullMarked;
