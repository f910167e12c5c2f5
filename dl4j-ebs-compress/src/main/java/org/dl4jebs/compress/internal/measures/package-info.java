/** The measure that suits each kind of output, and the sampling error of a drop in it. */
@NullMarked
package org.dl4jebs.compress.internal.measures;

import org.jspecify.annotations.NullMarked;
