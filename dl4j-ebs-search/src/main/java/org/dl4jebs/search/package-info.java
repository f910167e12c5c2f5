/** Efficient Bitwidth Search: budgets, the two-optimizer listener, recipes and retraining. */
@NullMarked
package org.dl4jebs.search;

import org.jspecify.annotations.NullMarked;
