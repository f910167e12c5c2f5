package org.dl4jebs.bd.internal.graph;

import java.util.List;

/**
 * Two tensors combined element by element. The second may have one pixel, or one channel, which
 * then stands for all.
 */
public final class Combination extends Op {

  /** Files store these by name. */
  public enum Kind {
    PRODUCT,
    MAXIMUM,
    SUM
  }

  public final Kind kind;

  public Combination(String name, Op left, Op right, Kind kind) {
    super(name, List.of(left, right), left.shape);
    Limits.require(
        spreadsOver(right.shape, left.shape), "it combines " + left.shape + " with " + right.shape);
    this.kind = kind;
  }

  public static boolean spreadsOver(Shape part, Shape whole) {
    return (part.channels == 1 || part.channels == whole.channels)
        && (part.pixels() == 1 || part.withChannels(whole.channels).equals(whole));
  }

  /** Whether it multiplies each channel by one number, as squeeze-excite does. */
  public boolean isGate() {
    return kind == Kind.PRODUCT
        && inputs.get(1).shape.size() == shape.channels
        && inputs.get(1).shape.pixels() == 1;
  }

  public float of(float left, float right) {
    return kind == Kind.PRODUCT
        ? left * right
        : kind == Kind.SUM ? left + right : Math.max(left, right);
  }

  @Override
  public Op reading(List<Op> sources) {
    return new Combination(name, sources.get(0), sources.get(1), kind);
  }

  @Override
  public <E extends Exception> void accept(OpVisitor<E> visitor) throws E {
    visitor.visit(this);
  }
}
