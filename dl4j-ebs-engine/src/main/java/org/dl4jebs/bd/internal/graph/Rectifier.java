package org.dl4jebs.bd.internal.graph;

import java.util.List;

/** {@code y = clamp(x < 0 ? x * slope : x, low, high)}: ReLU and its leaky and bounded kin. */
public final class Rectifier extends Op {
  public final float slope;
  public final float low;
  public final float high;

  public Rectifier(String name, Op input, float slope, float low, float high) {
    super(name, List.of(input), input.shape);

    Limits.require(Float.isFinite(slope) && low <= 0 && high >= 0, "its range must include zero");
    this.slope = slope;
    this.low = low;
    this.high = high;
  }

  public static Rectifier relu(String name, Op input) {
    return new Rectifier(name, input, 1, 0, Float.POSITIVE_INFINITY);
  }

  @Override
  public Op reading(List<Op> sources) {
    return new Rectifier(name, sources.get(0), slope, low, high);
  }

  @Override
  public <E extends Exception> void accept(OpVisitor<E> visitor) throws E {
    visitor.visit(this);
  }
}
