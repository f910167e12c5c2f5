/**
 * Float layers, vertices and activation functions that models from PyTorch and Keras need, and that
 * DL4J lacks or defines differently. Each trains, takes NCHW and NHWC, and is saved with the
 * network. They use whole-array ops only, so they run on any backend.
 *
 * <p>Saved networks carry these classes' names and the names of their settings.
 */
package org.dl4jebs.nn;
