/**
 * As much of HDF5 as Keras writes: groups, text attributes and arrays of floats.
 *
 * <p>It uses jHDF's parsers, but not its {@code HdfFile}, which logs every step, follows links into
 * other files and takes as much memory as a file asks for.
 */
package org.dl4jebs.importer.internal.hdf5;
