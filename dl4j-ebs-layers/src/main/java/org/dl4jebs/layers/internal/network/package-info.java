/** One view of DL4J's graphs and stacks. Other modules use it too. */
@NullMarked
package org.dl4jebs.layers.internal.network;

import org.jspecify.annotations.NullMarked;
