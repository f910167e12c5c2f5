/** Shapes, copies and threads of ND4J's arrays, on any backend. Other modules use it too. */
@NullMarked
package org.dl4jebs.layers.internal.arrays;

import org.jspecify.annotations.NullMarked;
