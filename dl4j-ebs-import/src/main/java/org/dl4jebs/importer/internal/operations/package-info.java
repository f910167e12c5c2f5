/**
 * What a reader makes of a file: operations with shapes and weights, the same for every format.
 *
 * <p>Operations have no layout and no batch axis. Each gives an image or a row, and wherever the
 * order of an image's values matters it is channel, row, column. A constructor checks its arguments
 * and works out the shape, so a reader need not.
 */
package org.dl4jebs.importer.internal.operations;
