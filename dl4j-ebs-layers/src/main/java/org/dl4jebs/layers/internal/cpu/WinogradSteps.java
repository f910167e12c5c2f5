package org.dl4jebs.layers.internal.cpu;

/**
 * The primitives of {@link WinogradConvolution}. A transformed tensor has a matrix for each of a
 * tile's positions, in a layout of the implementation's own. For images a row is a tile and a
 * column is a channel. For weights a row is an input channel and a column an output channel.
 */
interface WinogradSteps {
  /** A tile's outputs in each direction. */
  int SIDE = 4;

  int POSITIONS = 36;

  /** The channels that the C takes at a time. */
  int PANEL = 16;

  // What transformImages does.
  int INPUT = 0;
  int GRADIENT = 1;
  int OUTPUT = 2;

  // What transformWeights does.
  int WEIGHTS = 0;
  int REVERSED_WEIGHTS = 1;
  int WEIGHT_GRADIENT = 2;

  // What multiply does.
  int FORWARD = 0;
  int FIRST_GRADIENT = 1;
  int FURTHER_GRADIENT = 2;

  static long inWholePanels(long channels) {
    return (channels + PANEL - 1) / PANEL * PANEL;
  }

  /** The size of a transformed tensor. */
  long floats(long rows, long columns);

  /** The rows of tiles to take at a time, for at least so many tiles. */
  long blockRows(long leastTiles, long down, long across);

  /**
   * Transforms rows of tiles, or with {@link #OUTPUT} transforms them back.
   *
   * @param sizes an image's channels, height and width; 1 if channels come last; the padding above
   *     and to the left; the tiles down and across; and the rows of the transformed tensor
   */
  void transformImages(int step, long images, long firstRow, long rows, long tiles, long[] sizes);

  void transformWeights(int step, long plain, long outputs, long inputs, long tiles);

  /** {@code capacity} is the rows of the two transformed images, and a multiple of 8. */
  void multiply(
      int form,
      long inputs,
      long weights,
      long tiles,
      long rows,
      long capacity,
      long ins,
      long outs);
}
