package org.dl4jebs.bd.internal.graph;

import java.util.List;

/** Some of the input's channels, in any order: a slice, a shuffle or repeats. */
public final class ChannelSelection extends Op {
  /** For each channel of the result, the one that it was. */
  public final int[] channels;

  public ChannelSelection(String name, Op input, int[] channels) {
    super(name, List.of(input), input.shape.withChannels(channels.length));
    for (int channel : channels) {
      Limits.within("a selected channel", channel, 0, input.shape.channels - 1L);
    }
    this.channels = channels;
  }

  @Override
  public Op reading(List<Op> sources) {
    return new ChannelSelection(name, sources.get(0), channels);
  }

  @Override
  public <E extends Exception> void accept(OpVisitor<E> visitor) throws E {
    visitor.visit(this);
  }
}
