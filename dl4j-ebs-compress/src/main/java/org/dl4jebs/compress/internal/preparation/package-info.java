/** Brings a model and its data together: how the images are prepared, and which class is which. */
@NullMarked
package org.dl4jebs.compress.internal.preparation;

import org.jspecify.annotations.NullMarked;
