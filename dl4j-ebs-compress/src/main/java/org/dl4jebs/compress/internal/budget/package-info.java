/** What a user may ask for: targets and their prices, bitwidths, and changes to a recipe. */
@NullMarked
package org.dl4jebs.compress.internal.budget;

import org.jspecify.annotations.NullMarked;
