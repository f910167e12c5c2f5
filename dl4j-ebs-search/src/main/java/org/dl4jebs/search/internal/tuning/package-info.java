/** Tuning a fixed-bit network one block at a time, towards the float network's values there. */
@NullMarked
package org.dl4jebs.search.internal.tuning;

import org.jspecify.annotations.NullMarked;
