package org.dl4jebs.bd.internal.image;

import org.dl4jebs.bd.ResizeFilter;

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

  /** The luma of ITU-R BT.601, rounded as OpenCV rounds it if the filter is OpenCV's. */
  public Image grey(ResizeFilter filter) {
    if (channels == 1) {
      return this;
    }
    int area = height * width;
    byte[] luma = new byte[area];
    for (int i = 0; i < area; i++) {
      int red = planes[i] & 0xff;
      int green = planes[area + i] & 0xff;
      int blue = planes[2 * area + i] & 0xff;
      luma[i] =
          (byte)
              (filter == ResizeFilter.OPENCV
                  ? (9798 * red + 19_235 * green + 3735 * blue + (1 << 14)) >> 15
                  : (299 * red + 587 * green + 114 * blue + 500) / 1000);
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

  /** Scaled with antialiasing. */
  public Image resized(int newHeight, int newWidth) {
    return resized(newHeight, newWidth, ResizeFilter.ANTIALIASED);
  }

  public Image resized(int newHeight, int newWidth, ResizeFilter filter) {
    boolean same = newHeight == height && newWidth == width;
    return same ? this : Resampling.of(this, newHeight, newWidth, filter);
  }
}
