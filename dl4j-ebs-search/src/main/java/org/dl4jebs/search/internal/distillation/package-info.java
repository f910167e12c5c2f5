/** Training a network to give the outputs of another, whatever their heads are. */
@NullMarked
package org.dl4jebs.search.internal.distillation;

import org.jspecify.annotations.NullMarked;
