package org.dl4jebs.layers.internal.calibration;

import java.util.Arrays;
import org.dl4jebs.layers.internal.arrays.Tensors;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

/** Products of matrices that are arrays of rows. Large ones go to ND4J's BLAS. */
final class Matrices {
  private static final long LEAST_BLAS_WORK = 2_000_000;

  private Matrices() {}

  /** {@code a} times the transpose of {@code b}. */
  static float[][] timesTransposed(float[][] a, float[][] b) {
    if ((long) a.length * b.length * b[0].length >= LEAST_BLAS_WORK) {
      return byBlas(a, b, true);
    }
    float[][] result = new float[a.length][b.length];
    for (int i = 0; i < a.length; i++) {
      for (int j = 0; j < b.length; j++) {
        result[i][j] = (float) dot(a[i], b[j]);
      }
    }
    return result;
  }

  /** Takes {@code transpose(a) * b} from the target. */
  static void subtractTransposedTimes(float[][] target, float[][] a, float[][] b) {
    if ((long) target.length * b.length * b[0].length >= LEAST_BLAS_WORK) {
      float[][] product = byBlas(a, b, false);
      for (int i = 0; i < target.length; i++) {
        addMultiple(target[i], product[i], -1);
      }
      return;
    }
    for (int i = 0; i < target.length; i++) {
      for (int j = 0; j < b.length; j++) {
        addMultiple(target[i], b[j], -a[j][i]);
      }
    }
  }

  static double dot(float[] a, float[] b) {
    double sum = 0;
    for (int i = 0; i < a.length; i++) {
      sum += (double) a[i] * b[i];
    }
    return sum;
  }

  static void addMultiple(float[] target, float[] values, float factor) {
    for (int i = 0; i < target.length; i++) {
      target[i] += factor * values[i];
    }
  }

  /** Transposes the second matrix, or else the first. */
  private static float[][] byBlas(float[][] a, float[][] b, boolean secondTransposed) {
    int rows = secondTransposed ? a.length : a[0].length;
    int columns = secondTransposed ? b.length : b[0].length;
    // BLAS keeps columns together, so it sees every matrix transposed and takes them in reverse.
    try (INDArray first = transposed(a);
        INDArray second = transposed(b);
        INDArray product = Nd4j.createUninitializedDetached(DataType.FLOAT, 'f', columns, rows)) {
      Nd4j.gemm(second, first, product, secondTransposed, !secondTransposed, 1, 0);
      float[] values = Tensors.toFloats(product.transpose());
      float[][] result = new float[rows][];
      Arrays.setAll(result, i -> Arrays.copyOfRange(values, i * columns, (i + 1) * columns));
      return result;
    }
  }

  private static INDArray transposed(float[][] rows) {
    float[] values = new float[rows.length * rows[0].length];
    for (int i = 0; i < rows.length; i++) {
      System.arraycopy(rows[i], 0, values, i * rows[0].length, rows[0].length);
    }
    INDArray array =
        Nd4j.createUninitializedDetached(DataType.FLOAT, 'f', rows[0].length, rows.length);
    Tensors.assign(array.transpose(), values);
    return array;
  }
}
