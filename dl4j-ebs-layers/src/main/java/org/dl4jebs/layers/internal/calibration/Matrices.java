package org.dl4jebs.layers.internal.calibration;

/** Arithmetic on the rows of matrices. */
final class Matrices {

  private Matrices() {}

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
}
