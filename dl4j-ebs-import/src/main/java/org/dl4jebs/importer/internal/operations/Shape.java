package org.dl4jebs.importer.internal.operations;

import static org.dl4jebs.importer.internal.operations.Refusal.require;

import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** One example's sizes: an image, or a row, whose values count as the channels of one pixel. */
public final class Shape {
  public final int channels;
  public final int height;
  public final int width;
  public final boolean isImage;

  private Shape(long channels, long height, long width, boolean isImage) {
    long[] sizes = isImage ? new long[] {channels, height, width} : new long[] {channels};
    require(
        Limits.product("a tensor", Limits.VALUES, sizes) > 0,
        "a tensor of the sizes " + Arrays.toString(sizes) + " is empty");
    this.channels = (int) channels;
    this.height = (int) height;
    this.width = (int) width;
    this.isImage = isImage;
  }

  public static Shape image(long channels, long height, long width) {
    return new Shape(channels, height, width, true);
  }

  public static Shape row(long length) {
    return new Shape(length, 1, 1, false);
  }

  public Shape withChannels(long count) {
    return new Shape(count, height, width, isImage);
  }

  public int pixels() {
    return height * width;
  }

  public int size() {
    return channels * pixels();
  }

  /** The sizes of the axes in a layout. */
  public int[] sizes(boolean channelsLast) {
    if (!isImage) {
      return new int[] {channels};
    }
    return channelsLast ? new int[] {height, width, channels} : new int[] {channels, height, width};
  }

  Shape requireImage() {
    require(isImage, "it takes an image, but gets " + this);
    return this;
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Shape && Arrays.equals(sizes(false), ((Shape) other).sizes(false));
  }

  @Override
  public int hashCode() {
    return Arrays.hashCode(sizes(false));
  }

  @Override
  public String toString() {
    return isImage ? channels + "x" + height + "x" + width : "a row of " + channels;
  }
}
