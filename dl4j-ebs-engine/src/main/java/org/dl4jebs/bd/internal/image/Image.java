package org.dl4jebs.bd.internal.image;

import java.util.Arrays;

/** An immutable 8-bit image: one grey plane, or a red, a green and a blue one. */
public final class Image {
  public final int channels;
  public final int height;
  public final int width;
  public final byte[] planes;

  public Image(int channels, int height, int width, byte[] planes) {
    this.channels = channels;
    this.height = height;
    this.width = width;
    this.planes = planes;
  }

  /** Whether any pixel has a colour; many grey pictures are stored as RGB. */
  public boolean isColour() {
    int area = height * width;
    for (int i = 0; channels == 3 && i < area; i++) {
      if (planes[i] != planes[area + i] || planes[i] != planes[2 * area + i]) {
        return true;
      }
    }
    return false;
  }

  /** The luma of ITU-R BT.601, which is what JPEG and OpenCV mean by grey. */
  public Image grey() {
    if (channels == 1) {
      return this;
    }
    int area = height * width;
    byte[] luma = new byte[area];
    for (int i = 0; i < area; i++) {
      int red = planes[i] & 0xff;
      int green = planes[area + i] & 0xff;
      int blue = planes[2 * area + i] & 0xff;
      luma[i] = (byte) ((299 * red + 587 * green + 114 * blue + 500) / 1000);
    }
    return new Image(1, height, width, luma);
  }

  /** Turns and mirrors the image as an EXIF orientation, 1 to 8, asks. */
  public Image upright(int orientation) {
    if (orientation < 2 || orientation > 8) {
      return this;
    }
    boolean transposed = orientation >= 5;
    boolean fromRight = orientation == 2 || orientation == 3 || orientation >= 7;
    boolean fromBottom =
        orientation == 3 || orientation == 4 || orientation == 6 || orientation == 7;
    int newHeight = transposed ? width : height;
    int newWidth = transposed ? height : width;
    byte[] turned = new byte[planes.length];
    int next = 0;
    for (int channel = 0; channel < channels; channel++) {
      for (int y = 0; y < newHeight; y++) {
        for (int x = 0; x < newWidth; x++) {
          int column = transposed ? y : x;
          int row = transposed ? x : y;
          column = fromRight ? width - 1 - column : column;
          row = fromBottom ? height - 1 - row : row;
          turned[next++] = planes[(channel * height + row) * width + column];
        }
      }
    }
    return new Image(channels, newHeight, newWidth, turned);
  }

  /** A window of the image, black where it reaches past the edges. */
  public Image window(int top, int left, int newHeight, int newWidth) {
    if (top == 0 && left == 0 && newHeight == height && newWidth == width) {
      return this;
    }
    byte[] window = new byte[channels * newHeight * newWidth];
    int firstColumn = Math.max(left, 0);
    int columns = Math.min(left + newWidth, width) - firstColumn;
    for (int channel = 0; channel < channels && columns > 0; channel++) {
      for (int row = Math.max(top, 0); row < Math.min(top + newHeight, height); row++) {
        int from = (channel * height + row) * width + firstColumn;
        int to = (channel * newHeight + row - top) * newWidth + firstColumn - left;
        System.arraycopy(planes, from, window, to, columns);
      }
    }
    return new Image(channels, newHeight, newWidth, window);
  }

  public Image centre(int newHeight, int newWidth) {
    return window((height - newHeight) / 2, (width - newWidth) / 2, newHeight, newWidth);
  }

  public Image mirrored() {
    byte[] mirrored = new byte[planes.length];
    for (int row = 0; row < planes.length; row += width) {
      for (int x = 0; x < width; x++) {
        mirrored[row + x] = planes[row + width - 1 - x];
      }
    }
    return new Image(channels, height, width, mirrored);
  }

  /** Bilinear resampling, widened when shrinking so that fine detail averages out. */
  public Image resized(int newHeight, int newWidth) {
    if (newHeight == height && newWidth == width) {
      return this;
    }
    Taps rows = new Taps(height, newHeight);
    Taps columns = new Taps(width, newWidth);
    byte[] resized = new byte[channels * newHeight * newWidth];
    float[] line = new float[width];
    int next = 0;
    for (int channel = 0; channel < channels; channel++) {
      for (int y = 0; y < newHeight; y++) {
        Arrays.fill(line, 0);
        for (int tap = 0; tap < rows.weights[y].length; tap++) {
          int row = (channel * height + rows.first[y] + tap) * width;
          float weight = rows.weights[y][tap];
          for (int x = 0; x < width; x++) {
            line[x] += weight * (planes[row + x] & 0xff);
          }
        }
        for (int x = 0; x < newWidth; x++) {
          float sum = 0.5f;
          for (int tap = 0; tap < columns.weights[x].length; tap++) {
            sum += columns.weights[x][tap] * line[columns.first[x] + tap];
          }
          resized[next++] = (byte) (int) sum;
        }
      }
    }
    return new Image(channels, newHeight, newWidth, resized);
  }

  /** For each output position along one axis, the triangle filter's weights on the input. */
  private static final class Taps {
    final int[] first;
    final float[][] weights;

    Taps(int inputs, int outputs) {
      first = new int[outputs];
      weights = new float[outputs][];
      double step = (double) inputs / outputs;
      double radius = Math.max(step, 1);
      for (int output = 0; output < outputs; output++) {
        double centre = (output + 0.5) * step;
        first[output] = Math.max(0, (int) (centre - radius + 0.5));
        float[] taps = new float[Math.min(inputs, (int) (centre + radius + 0.5)) - first[output]];
        float total = 0;
        for (int tap = 0; tap < taps.length; tap++) {
          taps[tap] = (float) (1 - Math.abs(first[output] + tap + 0.5 - centre) / radius);
          total += taps[tap];
        }
        for (int tap = 0; tap < taps.length; tap++) {
          taps[tap] /= total;
        }
        weights[output] = taps;
      }
    }
  }
}
