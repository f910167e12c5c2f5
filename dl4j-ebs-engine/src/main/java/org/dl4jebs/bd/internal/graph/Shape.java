package org.dl4jebs.bd.internal.graph;

import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** The size of one example's tensor. A vector is one pixel of many channels. */
public final class Shape {
  public final int channels;
  public final int height;
  public final int width;

  public Shape(int channels, int height, int width) {
    this.channels = Limits.within("the number of channels", channels, 1, Limits.CHANNELS);
    this.height = Limits.within("the height", height, 1, Limits.SIDE);
    this.width = Limits.within("the width", width, 1, Limits.SIDE);
    Limits.within("the size of a tensor", (long) channels * pixels(), 1, Limits.TENSOR_VALUES);
  }

  public int pixels() {
    return height * width;
  }

  public int size() {
    return channels * pixels();
  }

  public Shape withChannels(int count) {
    return new Shape(count, height, width);
  }

  @Override
  public boolean equals(@Nullable Object other) {
    if (!(other instanceof Shape)) {
      return false;
    }
    Shape that = (Shape) other;
    return channels == that.channels && height == that.height && width == that.width;
  }

  @Override
  public int hashCode() {
    return Objects.hash(channels, height, width);
  }

  @Override
  public String toString() {
    return channels + "x" + height + "x" + width;
  }
}
