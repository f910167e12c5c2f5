/** Where a run writes: its lock, its identity, its checkpoints and its finished files. */
@NullMarked
package org.dl4jebs.compress.internal.output;

import org.jspecify.annotations.NullMarked;
