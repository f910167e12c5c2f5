package org.dl4jebs.layers.internal.cpu.products;

import org.dl4jebs.layers.internal.cpu.threads.Addresses;

/** Native floats seen as a matrix, whose rows or, if it is transposed, columns are contiguous. */
final class Matrix {
  final long address;
  final long rows;
  final long columns;

  /** The floats from one contiguous run to the next. */
  final long step;

  final boolean transposed;

  Matrix(long address, long rows, long columns) {
    this(address, rows, columns, columns, false);
  }

  private Matrix(long address, long rows, long columns, long step, boolean transposed) {
    this.address = address;
    this.rows = rows;
    this.columns = columns;
    this.step = step;
    this.transposed = transposed;
  }

  Matrix transpose() {
    return new Matrix(address, columns, rows, step, !transposed);
  }

  Matrix rows(long from, long to) {
    return new Matrix(
        Addresses.at(address, transposed ? from : from * step),
        to - from,
        columns,
        step,
        transposed);
  }

  Matrix columns(long from, long to) {
    return transpose().rows(from, to).transpose();
  }
}
