/** Weight steps: a stage's loop, its step size, its data and its checkpoints. */
@NullMarked
package org.dl4jebs.search.internal.training;

import org.jspecify.annotations.NullMarked;
