package org.dl4jebs.layers.internal.cpu;

/**
 * Winograd's steps by Java and BLAS. A transformed tensor is [column, position, row], so that one
 * channel is transformed on the heap and then copied in one piece.
 */
final class JavaWinograd implements WinogradSteps {
  // A product of fewer tiles does not repay the call.
  private static final long LEAST_TILES = 128;

  private final ThreadBuffers buffers;

  JavaWinograd(ThreadBuffers buffers) {
    this.buffers = buffers;
  }

  /** An odd multiple of 8, so that the positions do not all fall into one set of the cache. */
  static int pitch(long rows) {
    return Math.toIntExact((rows + 7) / 8 * 8 | 8);
  }

  @Override
  public long floats(long rows, long columns) {
    return columns * POSITIONS * pitch(rows);
  }

  /** Whole images, which reach the heap in one copy. */
  @Override
  public long blockRows(long leastTiles, long down, long across) {
    return (Math.max(leastTiles, LEAST_TILES) + down * across - 1) / (down * across) * down;
  }

  @Override
  public void transformImages(
      int step, long images, long firstRow, long rows, long tiles, long[] sizes) {
    new ImageTiles(step, (int) rows, sizes).transform(buffers, images, firstRow, tiles);
  }

  @Override
  public void transformWeights(int step, long plain, long outputs, long inputs, long tiles) {
    boolean reversed = step == REVERSED_WEIGHTS;
    int rows = (int) (reversed ? outputs : inputs);
    int count = Math.toIntExact(outputs * inputs * 9);
    int pitch = pitch(rows);
    float[] filters = buffers.heapImages.floats(count);
    float[] column = buffers.heapRows.floats(floats(rows, 1));
    float[] half = new float[6 * 3];
    if (step != WEIGHT_GRADIENT) {
      Addresses.read(plain, filters, count);
    }
    for (int c = 0; c < (reversed ? inputs : outputs); c++) {
      long transformed = Addresses.at(tiles, floats(rows, c));
      if (step == WEIGHT_GRADIENT) {
        Addresses.read(transformed, column, POSITIONS * pitch);
        for (int row = 0; row < rows; row++) {
          gather(column, row, pitch, half, filters, 9 * (c * rows + row));
        }
      } else {
        for (int row = 0; row < rows; row++) {
          int corner = reversed ? 9 * (row * (int) inputs + c) + 8 : 9 * (c * rows + row);
          spread(filters, corner, reversed ? -1 : 1, half, column, row, pitch);
        }
        Addresses.write(column, transformed, POSITIONS * pitch);
      }
    }
    if (step == WEIGHT_GRADIENT) {
      Addresses.write(filters, plain, count);
    }
  }

  private static void spread(
      float[] filters, int corner, int step, float[] half, float[] column, int row, int pitch) {
    for (int x = 0; x < 3; x++) {
      WinogradLines.weights(filters, corner + x * step, 3 * step, half, x, 3);
    }
    for (int y = 0; y < 6; y++) {
      WinogradLines.weights(half, 3 * y, 1, column, 6 * y * pitch + row, pitch);
    }
  }

  private static void gather(
      float[] column, int row, int pitch, float[] half, float[] filters, int corner) {
    for (int y = 0; y < 6; y++) {
      WinogradLines.weightGradient(column, 6 * y * pitch + row, pitch, half, 3 * y, 1);
    }
    for (int x = 0; x < 3; x++) {
      WinogradLines.weightGradient(half, x, 3, filters, corner + x, 3);
    }
  }

  @Override
  public void multiply(
      int form,
      long inputs,
      long weights,
      long tiles,
      long rows,
      long capacity,
      long ins,
      long outs) {
    for (int position = 0; position < POSITIONS; position++) {
      Matrix x = matrix(inputs, position, capacity, ins).rows(0, rows);
      Matrix y = matrix(tiles, position, capacity, outs).rows(0, rows);
      Matrix w = matrix(weights, position, ins, outs);
      if (form == FORWARD) {
        BlasProducts.multiply(x, w, y, false);
      } else {
        BlasProducts.multiply(x.transpose(), y, w, form == FURTHER_GRADIENT);
      }
    }
  }

  private static Matrix matrix(long tensor, long position, long rows, long columns) {
    long pitch = pitch(rows);
    return new Matrix(tensor, columns, POSITIONS * pitch)
        .transpose()
        .rows(position * pitch, position * pitch + rows);
  }
}
