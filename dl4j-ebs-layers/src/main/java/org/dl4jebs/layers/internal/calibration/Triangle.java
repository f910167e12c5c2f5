package org.dl4jebs.layers.internal.calibration;

import org.dl4jebs.layers.internal.cpu.products.HostMatrix;

/**
 * Cholesky's upper triangular U with {@code transpose(U) * U = H}. The error {@code e H e} is then
 * a sum of squares of which the j-th has only the entries of e from j on, so they can be chosen in
 * turn from the last.
 *
 * <p>Every step halves its matrix until it is small, which leaves nearly all the work to products.
 */
final class Triangle {
  private static final int SMALL = 24;

  /** Below this size a whole product is as quick as its upper half in pieces. */
  private static final int SMALL_PRODUCT = 192;

  /**
   * Sees each row of a solution as it is found, and may change it before the next depends on it.
   */
  interface RowEditor {
    void edit(int row, float diagonal, float[] values);
  }

  private final HostMatrix upper;

  private Triangle(HostMatrix upper) {
    this.upper = upper;
  }

  /** Overwrites the upper half of a covariance. H is that plus the damping on its diagonal. */
  static Triangle factor(HostMatrix covariance, double damping) {
    Triangle triangle = new Triangle(covariance);
    triangle.factor(damping);
    return triangle;
  }

  /**
   * Adds {@code factor * a * transpose(a)} to the upper half of a square, and to some of the rest.
   */
  static void addSquare(HostMatrix target, float factor, HostMatrix a) {
    if (a.rows() <= SMALL_PRODUCT) {
      target.addProduct(factor, a, a.transpose());
      return;
    }
    Triangle whole = new Triangle(target);
    addSquare(whole.first().upper, factor, whole.top(a));
    whole.corner().addProduct(factor, whole.top(a), whole.bottom(a).transpose());
    addSquare(whole.second().upper, factor, whole.bottom(a));
  }

  private int half() {
    return (upper.rows() / 2 + 7) / 8 * 8;
  }

  private HostMatrix top(HostMatrix b) {
    return b.rows(0, half());
  }

  private HostMatrix bottom(HostMatrix b) {
    return b.rows(half(), upper.rows());
  }

  private Triangle first() {
    return new Triangle(top(upper).columns(0, half()));
  }

  private HostMatrix corner() {
    return top(upper).columns(half(), upper.rows());
  }

  private Triangle second() {
    return new Triangle(bottom(upper).columns(half(), upper.rows()));
  }

  private void factor(double damping) {
    if (upper.rows() > SMALL) {
      first().factor(damping);
      first().solveTransposed(corner());
      addSquare(second().upper, -1, corner().transpose());
      second().factor(damping);
      return;
    }
    float[][] u = upper.toRows();
    for (int j = 0; j < u.length; j++) {
      // Rounding may leave less than the damping, which exact arithmetic never does.
      float pivot = (float) Math.sqrt(Math.max(0, u[j][j]) + damping);
      divide(u[j], pivot);
      u[j][j] = pivot;
      for (int i = j + 1; i < u.length; i++) {
        Matrices.addMultiple(u[i], u[j], -u[j][i]);
      }
    }
    upper.setRows(u);
  }

  /** Replaces b by {@code inverse(transpose(U)) * b}. */
  void solveTransposed(HostMatrix b) {
    if (upper.rows() > SMALL) {
      first().solveTransposed(top(b));
      bottom(b).addProduct(-1, corner().transpose(), top(b));
      second().solveTransposed(bottom(b));
      return;
    }
    float[][] u = upper.toRows();
    float[][] x = b.toRows();
    for (int j = 0; j < x.length; j++) {
      for (int i = 0; i < j; i++) {
        Matrices.addMultiple(x[j], x[i], -u[i][j]);
      }
      divide(x[j], u[j][j]);
    }
    b.setRows(x);
  }

  /** Replaces b by {@code inverse(U) * b}, from its last row to its first. */
  void solve(HostMatrix b, RowEditor editor) {
    if (upper.rows() > SMALL) {
      second()
          .solve(bottom(b), (row, diagonal, values) -> editor.edit(half() + row, diagonal, values));
      top(b).addProduct(-1, corner(), bottom(b));
      first().solve(top(b), editor);
      return;
    }
    float[][] u = upper.toRows();
    float[][] x = b.toRows();
    for (int j = x.length - 1; j >= 0; j--) {
      for (int i = j + 1; i < x.length; i++) {
        Matrices.addMultiple(x[j], x[i], -u[j][i]);
      }
      divide(x[j], u[j][j]);
      editor.edit(j, u[j][j], x[j]);
    }
    b.setRows(x);
  }

  private static void divide(float[] values, float divisor) {
    for (int i = 0; i < values.length; i++) {
      values[i] /= divisor;
    }
  }
}
