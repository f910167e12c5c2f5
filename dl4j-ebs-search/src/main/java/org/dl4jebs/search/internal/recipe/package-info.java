/** A recipe's keys, and the values that each takes. */
@NullMarked
package org.dl4jebs.search.internal.recipe;

import org.jspecify.annotations.NullMarked;
