package org.dl4jebs.bd.internal.graph;

import java.util.List;

/**
 * Each pixel repeated, or else set so far apart with zeros between, as a transposed convolution
 * begins.
 */
public final class Upsampling extends Op {

  public final int down;
  public final int across;
  public final boolean repeats;

  public Upsampling(String name, Op input, int down, int across, boolean repeats) {
    super(
        name,
        List.of(input),
        new Shape(
            input.shape.channels,
            input.shape.height * factor(down),
            input.shape.width * factor(across)));
    this.down = down;
    this.across = across;
    this.repeats = repeats;
  }

  private static int factor(int value) {
    return Limits.within("the factor of an upsampling", value, 1, Limits.SIDE);
  }

  @Override
  public Op reading(List<Op> sources) {
    return new Upsampling(name, sources.get(0), down, across, repeats);
  }

  @Override
  public <E extends Exception> void accept(OpVisitor<E> visitor) throws E {
    visitor.visit(this);
  }
}
