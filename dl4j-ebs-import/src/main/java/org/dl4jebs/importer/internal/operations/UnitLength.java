package org.dl4jebs.importer.internal.operations;

import static org.dl4jebs.importer.internal.operations.Refusal.require;

import java.util.List;

/** L2 normalization: {@code x / max(length, epsilon)}. */
public final class UnitLength extends Operation {
  /** Whether the length is that of each pixel's channels, and not of the whole example. */
  public final boolean eachPixel;

  public final double epsilon;

  public UnitLength(String name, Operation x, boolean eachPixel, double epsilon) {
    super(name, List.of(x), x.shape);
    require(epsilon >= 0 && Double.isFinite(epsilon), "its epsilon is " + epsilon);
    this.eachPixel = eachPixel && shape.pixels() > 1;
    this.epsilon = epsilon;
  }
}
