package org.dl4jebs.layers.internal.cpu.products;

import java.util.stream.IntStream;
import org.bytedeco.javacpp.FloatPointer;
import org.dl4jebs.layers.internal.cpu.threads.Addresses;

/**
 * A matrix of floats in host memory of its own, or a view of a part of one. It involves no ND4J
 * array, so it serves with any backend. Closing it frees the memory of all its views.
 */
public final class HostMatrix implements AutoCloseable {
  private final FloatPointer memory;
  private final Matrix view;

  private HostMatrix(FloatPointer memory, Matrix view) {
    this.memory = memory;
    this.view = view;
  }

  public static HostMatrix zeros(int rows, int columns) {
    FloatPointer memory = new FloatPointer((long) rows * columns);
    Addresses.zero(memory.address(), memory.capacity());
    return new HostMatrix(memory, new Matrix(memory.address(), rows, columns));
  }

  public int rows() {
    return (int) view.rows;
  }

  public int columns() {
    return (int) view.columns;
  }

  public HostMatrix rows(int from, int to) {
    return new HostMatrix(memory, view.rows(from, to));
  }

  public HostMatrix columns(int from, int to) {
    return new HostMatrix(memory, view.columns(from, to));
  }

  /** It can only be a factor of a product. */
  public HostMatrix transpose() {
    return new HostMatrix(memory, view.transpose());
  }

  /** A copy. */
  public float[] row(int row) {
    return Addresses.read(view.rows(row, row + 1).address, new float[columns()], columns());
  }

  /** Takes the first values of the array. */
  public void setRow(int row, float[] values) {
    Addresses.write(values, view.rows(row, row + 1).address, columns());
  }

  /** A copy, row by row. */
  public float[][] toRows() {
    return IntStream.range(0, rows()).mapToObj(this::row).toArray(float[][]::new);
  }

  public void setRows(float[][] rows) {
    IntStream.range(0, rows.length).forEach(row -> setRow(row, rows[row]));
  }

  /** Adds {@code factor * a * b}. */
  public void addProduct(float factor, HostMatrix a, HostMatrix b) {
    if (Products.FASTEST.isPresent()) {
      Products.multiplyTogether(a.view, b.view, view, factor, true);
    } else {
      addProductInJava(factor, a, b);
    }
  }

  void addProductInJava(float factor, HostMatrix a, HostMatrix b) {
    float[][] left = (a.view.transposed ? a.transpose() : a).toRows();
    float[][] right = (b.view.transposed ? b.transpose() : b).toRows();
    for (int i = 0; i < rows(); i++) {
      float[] sums = row(i);
      for (int k = 0; k < a.columns(); k++) {
        float multiple = factor * (a.view.transposed ? left[k][i] : left[i][k]);
        for (int j = 0; j < sums.length; j++) {
          sums[j] += multiple * (b.view.transposed ? right[j][k] : right[k][j]);
        }
      }
      setRow(i, sums);
    }
  }

  @Override
  public void close() {
    memory.close();
  }
}
