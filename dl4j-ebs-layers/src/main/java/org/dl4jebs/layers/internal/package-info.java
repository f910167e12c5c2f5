/** The one internal interface that released classes implement, which therefore cannot move. */
@NullMarked
package org.dl4jebs.layers.internal;

import org.jspecify.annotations.NullMarked;
