package org.dl4jebs.importer.internal.operations;

import static org.dl4jebs.importer.internal.operations.Refusal.require;

import java.util.List;

/** PReLU: negative values are multiplied by learned slopes. */
public final class LearnedRectifier extends Operation {
  /** The input's shape, with a size of 1 along the axes that share a slope. */
  public final Shape slopeShape;

  /** In the order [channel, row, column]. */
  public final float[] slopes;

  public LearnedRectifier(String name, Operation x, Shape slopeShape, float[] slopes) {
    super(name, List.of(x), x.shape);
    require(
        Combination.spreadsOver(slopeShape, shape),
        "its slopes of " + slopeShape + " do not fit its input of " + shape);
    this.slopeShape = slopeShape;
    this.slopes = counted("slopes", slopes, slopeShape.size());
  }
}
