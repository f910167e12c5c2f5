/**
 * Stock DL4J layers with the same parameters and results, run in single passes on the CPU. {@link
 * org.dl4jebs.layers.Ebs#accelerate} puts them in; saved models carry these class names.
 */
@NullMarked
package org.dl4jebs.layers.fused;

import org.jspecify.annotations.NullMarked;
