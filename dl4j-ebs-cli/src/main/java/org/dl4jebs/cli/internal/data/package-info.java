/**
 * Labelled images for the command: from a {@link org.dl4jebs.cli.internal.data.DataDirectory},
 * through a choice of {@link org.dl4jebs.cli.internal.data.Examples} and a decoded {@link
 * org.dl4jebs.cli.internal.data.ImageSet}, to the batches of a {@link
 * org.dl4jebs.cli.internal.data.BatchIterator}.
 */
@NullMarked
package org.dl4jebs.cli.internal.data;

import org.jspecify.annotations.NullMarked;
