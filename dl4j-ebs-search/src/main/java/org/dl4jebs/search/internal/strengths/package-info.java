/** The search proper: the strengths, their optimizer, and the plan that they lead to. */
@NullMarked
package org.dl4jebs.search.internal.strengths;

import org.jspecify.annotations.NullMarked;
