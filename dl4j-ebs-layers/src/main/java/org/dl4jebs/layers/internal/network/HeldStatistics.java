package org.dl4jebs.layers.internal.network;

import org.deeplearning4j.nn.conf.layers.BatchNormalization;

/**
 * A running batch norm that can normalize by its stored statistics in training too, and leave them
 * alone.
 */
public interface HeldStatistics {
  void hold(boolean held);

  /** Applies to every batch norm of the network that is able to. */
  static void hold(Network network, boolean held) {
    network.nodesOf(BatchNormalization.class).stream()
        .map(Node::runtime)
        .filter(HeldStatistics.class::isInstance)
        .forEach(layer -> ((HeldStatistics) layer).hold(held));
  }
}
