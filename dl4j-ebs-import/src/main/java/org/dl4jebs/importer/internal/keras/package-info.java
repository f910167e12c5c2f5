/**
 * Reads {@code .keras} files, and the {@code .h5} files of Keras 1, 2 and 3.
 *
 * <p>A file gives a tree of {@code KerasLayer}s with their weights. {@code Evaluation} calls them
 * in order on symbolic {@code Tensor}s, and the {@code Catalog} has a function for each kind. A
 * call that leaves a setting or a weight unread is refused.
 */
package org.dl4jebs.importer.internal.keras;
