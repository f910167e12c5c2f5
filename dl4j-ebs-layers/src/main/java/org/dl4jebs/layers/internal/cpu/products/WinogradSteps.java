package org.dl4jebs.layers.internal.cpu.products;

import org.dl4jebs.layers.internal.cpu.loops.Loops;
import org.dl4jebs.layers.internal.cpu.loops.NativeLoops;

/**
 * The steps of {@link WinogradConvolution}, in C. A transformed tensor has a matrix for each of a
 * tile's positions, in a layout that winograd.h gives. For images a row is a tile and a column is a
 * channel. For weights a row is an input channel and a column an output channel.
 */
final class WinogradSteps {
  /** A tile's outputs in each direction. */
  static final int SIDE = 4;

  static final int POSITIONS = 36;

  /** The channels that the C takes at a time. */
  static final int PANEL = 16;

  // What transformImages does.
  static final int INPUT = 0;
  static final int GRADIENT = 1;
  static final int OUTPUT = 2;

  // What transformWeights does.
  static final int WEIGHTS = 0;
  static final int REVERSED_WEIGHTS = 1;
  static final int WEIGHT_GRADIENT = 2;

  // What multiply does.
  static final int FORWARD = 0;
  static final int FIRST_GRADIENT = 1;
  static final int FURTHER_GRADIENT = 2;

  private WinogradSteps() {}

  static boolean isAvailable() {
    return Loops.FASTEST instanceof NativeLoops && hasVectors();
  }

  private static native boolean hasVectors();

  static long inWholePanels(long channels) {
    return (channels + PANEL - 1) / PANEL * PANEL;
  }

  /** The size of a transformed tensor. */
  static long floats(long rows, long columns) {
    return POSITIONS * (rows * inWholePanels(columns) + PANEL);
  }

  /**
   * Transforms rows of tiles, or with {@link #OUTPUT} transforms them back.
   *
   * @param strip room for six rows of the padded image, at a panel for each pixel
   * @param sizes an image's channels, height and width; 1 if channels come last; the padding above
   *     and to the left; the tiles down and across; and the rows of the transformed tensor
   */
  static native void transformImages(
      int step, long images, long firstRow, long rows, long tiles, long strip, long[] sizes);

  static native void transformWeights(int step, long plain, long outputs, long inputs, long tiles);

  /** {@code capacity} is the rows of the two transformed images, and a multiple of 8. */
  static native void multiply(
      int form,
      long inputs,
      long weights,
      long tiles,
      long rows,
      long capacity,
      long ins,
      long outs);
}
