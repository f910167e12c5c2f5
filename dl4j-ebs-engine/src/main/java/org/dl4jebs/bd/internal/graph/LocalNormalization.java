package org.dl4jebs.bd.internal.graph;

import java.util.List;

/**
 * {@code y = x / (offset + factor * s)^power}, where s sums the squares of the channels within
 * reach.
 */
public final class LocalNormalization extends Op {

  private static final int LONGEST_REACH = 64;

  public final int reach;
  public final float offset;
  public final float factor;
  public final float power;

  public LocalNormalization(
      String name, Op input, int reach, float offset, float factor, float power) {
    super(name, List.of(input), input.shape);
    Limits.finite("settings", new float[] {offset, factor, power}, 3);
    this.reach = Limits.within("the reach of a normalization", reach, 0, LONGEST_REACH);
    this.offset = offset;
    this.factor = factor;
    this.power = power;
  }

  @Override
  public Op reading(List<Op> sources) {
    return new LocalNormalization(name, sources.get(0), reach, offset, factor, power);
  }

  @Override
  public <E extends Exception> void accept(OpVisitor<E> visitor) throws E {
    visitor.visit(this);
  }
}
