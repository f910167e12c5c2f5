package org.dl4jebs.importer.internal.operations;

import java.util.List;

/** Some of the channels, in any order: a split, a shuffle, or RGB made BGR. */
public final class ChannelSelection extends Operation {
  /** The input channel of each output channel. */
  public final int[] channels;

  public ChannelSelection(String name, Operation x, int[] channels) {
    super(name, List.of(x), x.shape.withChannels(channels.length));
    for (int channel : channels) {
      Limits.inRange("a channel that it takes", channel, 0, x.shape.channels - 1);
    }
    this.channels = channels.clone();
  }
}
