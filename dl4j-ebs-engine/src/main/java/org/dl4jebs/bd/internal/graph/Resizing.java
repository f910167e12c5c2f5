package org.dl4jebs.bd.internal.graph;

import java.util.Arrays;
import java.util.List;

/**
 * Each row and column of the result reads a place in the input. A place between two pixels blends
 * them linearly, so this is bilinear or nearest resizing by any convention.
 */
public final class Resizing extends Op {
  public final float[] rows;
  public final float[] columns;

  public Resizing(String name, Op input, float[] rows, float[] columns) {
    super(name, List.of(input), new Shape(input.shape.channels, rows.length, columns.length));
    this.rows = inside(rows, input.shape.height);
    this.columns = inside(columns, input.shape.width);
  }

  private static float[] inside(float[] places, int size) {
    for (float place : places) {
      Limits.require(place >= 0 && place <= size - 1, "it reads a place outside its input");
    }
    return places;
  }

  /** The places at which each of so many pixels is repeated. */
  public static float[] repeating(int pixels, int times) {
    float[] places = new float[pixels * times];
    for (int pixel = 0; pixel < pixels; pixel++) {
      Arrays.fill(places, pixel * times, (pixel + 1) * times, (float) pixel);
    }
    return places;
  }

  @Override
  public Op reading(List<Op> sources) {
    return new Resizing(name, sources.get(0), rows, columns);
  }

  @Override
  public <E extends Exception> void accept(OpVisitor<E> visitor) throws E {
    visitor.visit(this);
  }
}
