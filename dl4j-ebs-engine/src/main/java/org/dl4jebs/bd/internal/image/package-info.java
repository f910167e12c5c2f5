/** How a picture becomes a model's input, the same in training, evaluation and deployment. */
@NullMarked
package org.dl4jebs.bd.internal.image;

import org.jspecify.annotations.NullMarked;
