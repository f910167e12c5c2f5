package org.dl4jebs.importer.internal.operations;

import java.util.List;
import org.jspecify.annotations.Nullable;

/** An image at another size, with no antialiasing. Places outside the input take its edge. */
public final class Resizing extends Operation {
  /** How a value is taken from a place between pixels. */
  public enum Method {
    BILINEAR,
    FLOOR,
    CEILING,
    ROUND_HALF_DOWN,
    ROUND_HALF_UP
  }

  /** The place in the input of output pixel {@code i}, for the sizes {@code in} and {@code out}. */
  public enum Alignment {
    /** {@code (i + 0.5) * in / out - 0.5}. Keras's "nearest" is this with ROUND_HALF_UP. */
    HALF_PIXEL,
    /** The same, but 0 if {@code out} is 1. */
    HALF_PIXEL_OR_FIRST,
    /** {@code i * (in - 1) / (out - 1)}. */
    CORNERS,
    /** {@code i * in / out}. */
    ORIGIN
  }

  public final Method method;
  public final Alignment alignment;

  /** If not null, these stand for {@code out / in}, of which the size is only the whole part. */
  public final double @Nullable [] factors;

  public Resizing(
      String name, Operation x, long height, long width, Method method, Alignment alignment) {
    this(name, x, height, width, null, method, alignment);
  }

  public static Resizing byFactors(
      String name, Operation x, double[] factors, Method method, Alignment alignment) {
    return new Resizing(
        name,
        x,
        (long) (x.shape.height * factors[0]),
        (long) (x.shape.width * factors[1]),
        factors.clone(),
        method,
        alignment);
  }

  private Resizing(
      String name,
      Operation x,
      long height,
      long width,
      double @Nullable [] factors,
      Method method,
      Alignment alignment) {
    super(name, List.of(x), Shape.image(x.shape.requireImage().channels, height, width));
    Limits.inRange("its height", height, 1, Limits.SIDE);
    Limits.inRange("its width", width, 1, Limits.SIDE);
    this.factors = factors;
    this.method = method;
    this.alignment = alignment;
  }
}
