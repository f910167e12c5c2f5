/** The stages from a float model to a packed one, and the jobs that are made of them. */
@NullMarked
package org.dl4jebs.compress.internal.pipeline;

import org.jspecify.annotations.NullMarked;
