/** Flags that several commands share. */
@NullMarked
package org.dl4jebs.cli.internal.options;

import org.jspecify.annotations.NullMarked;
