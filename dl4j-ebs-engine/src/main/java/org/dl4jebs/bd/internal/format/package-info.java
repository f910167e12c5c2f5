/** The {@code .ebs} file, as docs/ebs-format.md lays it out. */
@NullMarked
package org.dl4jebs.bd.internal.format;

import org.jspecify.annotations.NullMarked;
