/** The jobs besides the whole pipeline: its single stages, and work on finished models. */
@NullMarked
package org.dl4jebs.compress.internal.jobs;

import org.jspecify.annotations.NullMarked;
