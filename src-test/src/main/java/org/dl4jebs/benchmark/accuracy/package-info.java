/** Accuracy of searched plans against uniform and random ones. */
@NullMarked
package org.dl4jebs.benchmark.accuracy;

import org.jspecify.annotations.NullMarked;
