package org.dl4jebs.layers.internal.cpu;

/**
 * The transforms of F(4, 3) in one direction. Downwards each line is an array of its own, so that
 * the JIT vectorizes. Across, a loop takes all tiles, so that it drops the bounds checks.
 */
final class WinogradLines {
  private static final float SIXTH = 1f / 6;

  private WinogradLines() {}

  /** Six lines of input to six positions. */
  static void inputDown(float[][] a, float[][] b) {
    mix(b[0], 4, a[0], -5, a[2], a[4]);
    mix(b[1], -4, a[1], -4, a[2], 1, a[3], a[4]);
    mix(b[2], 4, a[1], -4, a[2], -1, a[3], a[4]);
    mix(b[3], -2, a[1], -1, a[2], 2, a[3], a[4]);
    mix(b[4], 2, a[1], -1, a[2], -2, a[3], a[4]);
    mix(b[5], 4, a[1], -5, a[3], a[5]);
  }

  /** Six positions to four lines of output. */
  static void outputDown(float[][] a, float[][] b) {
    mix(b[0], 1, a[4], 1, a[3], 1, a[2], a[1]);
    BlockMath.add(b[0], a[0], b[0], b[0].length);
    mix(b[1], -2, a[4], 2, a[3], -1, a[2], a[1]);
    mix(b[2], 4, a[4], 4, a[3], 1, a[2], a[1]);
    mix(b[3], -8, a[4], 8, a[3], -1, a[2], a[1]);
    BlockMath.add(b[3], a[5], b[3], b[3].length);
  }

  /** The transpose of {@link #outputDown}. */
  static void gradientDown(float[][] a, float[][] b) {
    System.arraycopy(a[0], 0, b[0], 0, b[0].length);
    mix(b[1], 1, a[3], 1, a[2], 1, a[1], a[0]);
    mix(b[2], -1, a[3], 1, a[2], -1, a[1], a[0]);
    mix(b[3], 8, a[3], 4, a[2], 2, a[1], a[0]);
    mix(b[4], -8, a[3], 4, a[2], -2, a[1], a[0]);
    System.arraycopy(a[3], 0, b[5], 0, b[5].length);
  }

  private static void mix(float[] out, float p, float[] a, float q, float[] b, float[] c) {
    for (int i = 0; i < out.length; i++) {
      out[i] = p * a[i] + q * b[i] + c[i];
    }
  }

  private static void mix(
      float[] out, float p, float[] a, float q, float[] b, float r, float[] c, float[] d) {
    for (int i = 0; i < out.length; i++) {
      out[i] = p * a[i] + q * b[i] + r * c[i] + d[i];
    }
  }

  /** The six inputs from each start in a line, to six runs of positions that begin at {@code j}. */
  static void inputAcross(float[] line, int[] starts, float[] runs, int j, int pitch) {
    for (int tile = 0; tile < starts.length; tile++) {
      int i = starts[tile];
      float first = line[i];
      float sixth = line[i + 5];
      float second = line[i + 1];
      float third = line[i + 2];
      float fourth = line[i + 3];
      float fifth = line[i + 4];
      float even = fifth - 4 * third;
      float odd = fourth - 4 * second;
      float outerEven = fifth - third;
      float outerOdd = fourth - second;
      runs[j + tile] = 4 * (first - third) + outerEven;
      runs[j + pitch + tile] = even + odd;
      runs[j + 2 * pitch + tile] = even - odd;
      runs[j + 3 * pitch + tile] = outerEven + 2 * outerOdd;
      runs[j + 4 * pitch + tile] = outerEven - 2 * outerOdd;
      runs[j + 5 * pitch + tile] = sixth - fourth - 4 * outerOdd;
    }
  }

  /** Six runs of positions to a line with four outputs for each tile. */
  static void outputAcross(float[] runs, int j, int pitch, float[] line) {
    for (int tile = 0; tile < line.length / 4; tile++) {
      float second = runs[j + pitch + tile];
      float third = runs[j + 2 * pitch + tile];
      float fourth = runs[j + 3 * pitch + tile];
      float fifth = runs[j + 4 * pitch + tile];
      line[4 * tile] = runs[j + tile] + (second + third) + (fourth + fifth);
      line[4 * tile + 1] = second - third + 2 * (fourth - fifth);
      line[4 * tile + 2] = second + third + 4 * (fourth + fifth);
      line[4 * tile + 3] = second - third + 8 * (fourth - fifth) + runs[j + 5 * pitch + tile];
    }
  }

  /** The transpose of {@link #outputAcross}. */
  static void gradientAcross(float[] line, float[] runs, int j, int pitch) {
    for (int tile = 0; tile < line.length / 4; tile++) {
      float first = line[4 * tile];
      float second = line[4 * tile + 1];
      float third = line[4 * tile + 2];
      float fourth = line[4 * tile + 3];
      float outerEven = first + 4 * third;
      float outerOdd = 2 * second + 8 * fourth;
      runs[j + tile] = first;
      runs[j + pitch + tile] = first + third + (second + fourth);
      runs[j + 2 * pitch + tile] = first + third - (second + fourth);
      runs[j + 3 * pitch + tile] = outerEven + outerOdd;
      runs[j + 4 * pitch + tile] = outerEven - outerOdd;
      runs[j + 5 * pitch + tile] = fourth;
    }
  }

  /** Three weights, from {@code a[i]} in steps of s, to six positions from {@code b[j]} by t. */
  static void weights(float[] a, int i, int s, float[] b, int j, int t) {
    float first = a[i];
    float middle = a[i + s];
    float last = a[i + 2 * s];
    b[j] = first / 4;
    b[j + t] = -SIXTH * (first + last + middle);
    b[j + 2 * t] = -SIXTH * (first + last - middle);
    b[j + 3 * t] = SIXTH * (first / 4 + last + middle / 2);
    b[j + 4 * t] = SIXTH * (first / 4 + last - middle / 2);
    b[j + 5 * t] = last;
  }

  /** The transpose of {@link #weights}. */
  static void weightGradient(float[] a, int i, int s, float[] b, int j, int t) {
    float sum = a[i + s] + a[i + 2 * s];
    float outerSum = a[i + 3 * s] + a[i + 4 * s];
    b[j] = a[i] / 4 + SIXTH * (outerSum / 4 - sum);
    b[j + t] = SIXTH * (a[i + 2 * s] - a[i + s] + (a[i + 3 * s] - a[i + 4 * s]) / 2);
    b[j + 2 * t] = SIXTH * (outerSum - sum) + a[i + 5 * s];
  }
}
