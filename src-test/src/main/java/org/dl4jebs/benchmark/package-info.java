/** What the benchmarks and the tests across modules share. */
@NullMarked
package org.dl4jebs.benchmark;

import org.jspecify.annotations.NullMarked;
