/** Measures a model, and compares it with the float one. */
@NullMarked
package org.dl4jebs.compress.internal.evaluation;

import org.jspecify.annotations.NullMarked;
