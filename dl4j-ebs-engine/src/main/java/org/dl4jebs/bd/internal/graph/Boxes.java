package org.dl4jebs.bd.internal.graph;

import java.util.List;

/**
 * YOLO's output activations. Each box has its channels in a row: the sigmoids of x and y, the
 * prior's width and height times their exponentials, the sigmoid of the confidence, and a softmax
 * of classes.
 */
public final class Boxes extends Op {

  /** The channels of a box before its classes. */
  public static final int FIELDS = 5;

  /** A width and a height for each box. */
  public final float[] priors;

  public Boxes(String name, Op input, float[] priors) {
    super(name, List.of(input), input.shape);
    this.priors = Limits.finite("priors", priors, Math.max(1, priors.length / 2) * 2);
    Limits.require(
        shape.channels % count() == 0 && channelsEach() > FIELDS,
        "its " + shape.channels + " channels do not make " + count() + " boxes");
  }

  public int count() {
    return priors.length / 2;
  }

  public int channelsEach() {
    return shape.channels / count();
  }

  @Override
  public Op reading(List<Op> sources) {
    return new Boxes(name, sources.get(0), priors);
  }

  @Override
  public <E extends Exception> void accept(OpVisitor<E> visitor) throws E {
    visitor.visit(this);
  }
}
