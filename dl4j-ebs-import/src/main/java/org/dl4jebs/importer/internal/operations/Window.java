package org.dl4jebs.importer.internal.operations;

import static org.dl4jebs.importer.internal.operations.Refusal.require;

/** Where a kernel goes over an image. Each array holds the vertical figure, then the horizontal. */
public final class Window {
  public final int[] kernel;
  public final int[] stride;
  public final int[] dilation;

  /** The padding at the top and the left. */
  public final int[] before;

  /** The padding at the bottom and the right. */
  public final int[] after;

  /** Whether the padding is TensorFlow's "same", and so would differ for another size of image. */
  public final boolean isSame;

  private Window(
      int[] kernel, int[] stride, int[] dilation, int[] before, int[] after, boolean isSame) {
    this.kernel = pair("its kernel size", kernel, 1);
    this.stride = pair("its stride", stride, 1);
    this.dilation = pair("its dilation", dilation, 1);
    this.before = pair("its padding", before, -Limits.SIDE);
    this.after = pair("its padding", after, -Limits.SIDE);
    this.isSame = isSame;
  }

  private static int[] pair(String what, int[] values, int least) {
    require(
        values.length == 2,
        what + " is for " + values.length + " axes, and only 2D networks are supported");
    for (int value : values) {
      Limits.inRange(what, value, least, Limits.SIDE);
    }
    return values.clone();
  }

  /** With no padding. */
  public static Window of(int[] kernel, int[] stride, int[] dilation) {
    return new Window(kernel, stride, dilation, new int[2], new int[2], false);
  }

  /** One pixel at a time. */
  public static Window pointwise() {
    int[] ones = {1, 1};
    return of(ones, ones, ones);
  }

  public Window padded(int[] topLeft, int[] bottomRight) {
    return new Window(kernel, stride, dilation, topLeft, bottomRight, false);
  }

  /** Padded to give the input's size over the stride, rounded up. An odd pixel goes at the end. */
  public Window same(Shape input) {
    int[] first = new int[2];
    int[] last = new int[2];
    for (int axis = 0; axis < 2; axis++) {
      int size = side(input, axis);
      int total = Math.max(0, (size - 1) / stride[axis] * stride[axis] + span(axis) - size);
      first[axis] = total / 2;
      last[axis] = total - total / 2;
    }
    return new Window(kernel, stride, dilation, first, last, true);
  }

  /** The pixels from the kernel's first tap to its last. */
  public int span(int axis) {
    return (kernel[axis] - 1) * dilation[axis] + 1;
  }

  public int taps() {
    return kernel[0] * kernel[1];
  }

  public boolean isPadded() {
    return (before[0] | before[1] | after[0] | after[1]) != 0;
  }

  /** The height for axis 0, and the width for axis 1. */
  public static int side(Shape image, int axis) {
    return axis == 0 ? image.height : image.width;
  }

  /** What the window makes of an image. */
  public Shape output(Shape input, int channels) {
    long[] sides = new long[2];
    for (int axis = 0; axis < 2; axis++) {
      require(before[axis] >= 0 && after[axis] >= 0, "its padding is negative");
      int room = side(input.requireImage(), axis) + before[axis] + after[axis] - span(axis);
      require(room >= 0, "its window is larger than its input of " + input);
      sides[axis] = room / stride[axis] + 1L;
    }
    return Shape.image(channels, sides[0], sides[1]);
  }
}
