/** A run's results as one self-contained web page. */
@NullMarked
package org.dl4jebs.search.report;

import org.jspecify.annotations.NullMarked;
