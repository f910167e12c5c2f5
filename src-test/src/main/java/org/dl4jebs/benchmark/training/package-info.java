/**
 * Time and memory of training: stock DL4J, the SameDiff path, the fused path and a DNAS-style
 * supernet.
 */
@NullMarked
package org.dl4jebs.benchmark.training;

import org.jspecify.annotations.NullMarked;
