package org.dl4jebs.layers.internal.cpu;

/** Winograd's steps in C. winograd.h gives the layout of what is transformed. */
final class NativeWinograd implements WinogradSteps {
  private final Scratch strip;

  NativeWinograd(ThreadBuffers buffers) {
    strip = buffers.library;
  }

  static boolean isAvailable() {
    return Primitives.LOOPS instanceof NativeLoops && hasVectors();
  }

  private static native boolean hasVectors();

  @Override
  public long floats(long rows, long columns) {
    return POSITIONS * (rows * WinogradSteps.inWholePanels(columns) + PANEL);
  }

  @Override
  public long blockRows(long leastTiles, long down, long across) {
    return (leastTiles + across - 1) / across;
  }

  @Override
  public void transformImages(
      int step, long images, long firstRow, long rows, long tiles, long[] sizes) {
    long across = sizes[7];
    long room = strip.floats(6 * (SIDE * across + 2) * PANEL);
    transformImages(step, images, firstRow, rows, tiles, room, sizes);
  }

  /** {@code strip} has room for six rows of the padded image, at a panel for each pixel. */
  private static native void transformImages(
      int step, long images, long firstRow, long rows, long tiles, long strip, long[] sizes);

  @Override
  public native void transformWeights(int step, long plain, long outputs, long inputs, long tiles);

  @Override
  public native void multiply(
      int form,
      long inputs,
      long weights,
      long tiles,
      long rows,
      long capacity,
      long ins,
      long outs);
}
