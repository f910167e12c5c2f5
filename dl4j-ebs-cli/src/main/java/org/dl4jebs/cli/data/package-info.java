/**
 * Labelled images for the command: from a {@link org.dl4jebs.cli.data.DataDirectory}, through a
 * choice of {@link org.dl4jebs.cli.data.Examples} and a decoded {@link
 * org.dl4jebs.cli.data.ImageSet}, to the batches of a {@link org.dl4jebs.cli.data.BatchIterator}.
 */
@NullMarked
package org.dl4jebs.cli.data;

import org.jspecify.annotations.NullMarked;
