package org.dl4jebs.importer.internal.operations;

import static org.dl4jebs.importer.internal.operations.Refusal.require;

import java.util.List;

/** Zeros around an image. A negative amount crops. */
public final class Padding extends Operation {
  public final int top;
  public final int bottom;
  public final int left;
  public final int right;

  public Padding(String name, Operation x, int top, int bottom, int left, int right) {
    super(
        name,
        List.of(x),
        Shape.image(
            x.shape.requireImage().channels,
            side(x.shape.height, top, bottom),
            side(x.shape.width, left, right)));
    this.top = top;
    this.bottom = bottom;
    this.left = left;
    this.right = right;
  }

  private static long side(int size, long before, long after) {
    require(size + Math.min(before, 0) + Math.min(after, 0) > 0, "it crops the whole image away");
    return size + before + after;
  }
}
