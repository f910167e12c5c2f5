package org.dl4jebs.importer.internal.keras;

import org.dl4jebs.importer.internal.hdf5.HdfArray;

/** One of a layer's arrays, not yet read. */
final class Weights {
  final HdfArray array;

  /** What the file calls it, such as "kernel". It is empty where files only number them. */
  final String role;

  /** Whether Theano trained it, whose convolutions mirror their kernels. */
  final boolean isFromTheano;

  Weights(HdfArray array, String role, boolean isFromTheano) {
    this.array = array;
    this.role = role;
    this.isFromTheano = isFromTheano;
  }
}
