/** The stages of a compression, and the policies that choose among their models. */
@NullMarked
package org.dl4jebs.compress.internal.pipeline;

import org.jspecify.annotations.NullMarked;
