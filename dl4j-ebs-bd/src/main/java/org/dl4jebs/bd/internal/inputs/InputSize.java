package org.dl4jebs.bd.internal.inputs;

import java.util.Objects;
import java.util.Optional;
import org.deeplearning4j.nn.conf.InputPreProcessor;
import org.deeplearning4j.nn.conf.layers.FeedForwardLayer;
import org.deeplearning4j.nn.conf.preprocessor.FeedForwardToCnnPreProcessor;
import org.dl4jebs.bd.internal.graph.Shape;
import org.dl4jebs.layers.internal.QuantizedConvolution;
import org.dl4jebs.layers.internal.network.LayerKind;
import org.dl4jebs.layers.internal.network.Network;
import org.dl4jebs.layers.internal.network.Node;

/** DL4J does not save the size of a network's input. This finds it where something else has. */
public final class InputSize {
  private InputSize() {}

  public static Optional<Shape> of(Network network) {
    Node first = network.nodes().get(0);
    InputPreProcessor reshaping = first.reshaping();
    if (reshaping instanceof FeedForwardToCnnPreProcessor) {
      FeedForwardToCnnPreProcessor to = (FeedForwardToCnnPreProcessor) reshaping;
      return Optional.of(
          new Shape(
              (int) to.getNumChannels(), (int) to.getInputHeight(), (int) to.getInputWidth()));
    }
    boolean dense = first.kind() == LayerKind.DENSE || first.kind() == LayerKind.OUTPUT;
    if (dense && first.preProcessor() == null) {
      return Optional.of(new Shape((int) first.stock(FeedForwardLayer.class).getNIn(), 1, 1));
    }
    return network.nodesOf(QuantizedConvolution.class).stream()
        .map(
            node ->
                ((QuantizedConvolution) Objects.requireNonNull(node.config())).networkInputShape())
        .filter(sizes -> sizes != null && sizes.length == 3)
        .findFirst()
        .map(
            sizes ->
                network.channelsLast()
                    ? new Shape((int) sizes[2], (int) sizes[0], (int) sizes[1])
                    : new Shape((int) sizes[0], (int) sizes[1], (int) sizes[2]));
  }
}
