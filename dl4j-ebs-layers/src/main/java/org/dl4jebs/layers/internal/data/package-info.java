/** Reading DL4J's iterators safely. Other modules use it too. */
@NullMarked
package org.dl4jebs.layers.internal.data;

import org.jspecify.annotations.NullMarked;
