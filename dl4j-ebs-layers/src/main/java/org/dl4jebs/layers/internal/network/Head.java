package org.dl4jebs.layers.internal.network;

import java.util.List;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.deeplearning4j.nn.conf.CNN2DFormat;
import org.deeplearning4j.nn.conf.RNNFormat;
import org.deeplearning4j.nn.conf.layers.BaseOutputLayer;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.RnnLossLayer;
import org.deeplearning4j.nn.conf.layers.RnnOutputLayer;
import org.dl4jebs.layers.internal.arrays.Tensors;
import org.dl4jebs.nn.ActivationChannelLogSoftmax;
import org.dl4jebs.nn.ActivationChannelSoftmax;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.activations.IActivation;
import org.nd4j.linalg.activations.impl.ActivationIdentity;
import org.nd4j.linalg.activations.impl.ActivationSigmoid;
import org.nd4j.linalg.activations.impl.ActivationSoftmax;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.lossfunctions.ILossFunction;
import org.nd4j.linalg.lossfunctions.impl.LossBinaryXENT;
import org.nd4j.linalg.lossfunctions.impl.LossMCXENT;

/**
 * How one of a network's outputs is made from its last linear layer. Two networks are best compared
 * before the softmax or sigmoid, which flattens their differences.
 */
public final class Head {
  /** What the values before the final activation mean. */
  public enum Kind {
    /** The logits of classes that exclude each other. */
    SOFTMAX,
    /** Logits that each stand alone. */
    SIGMOID,
    /** Anything else, such as an embedding or a detector's grid. */
    RAW
  }

  private final Node output;
  private final Kind kind;
  private final @Nullable String activatedIn;
  private final boolean channelsLast;

  private Head(Network network, Node output, Kind kind, @Nullable String activatedIn) {
    channelsLast = layoutAfter(network, output) == CNN2DFormat.NHWC;
    this.output = output;
    this.kind = kind;
    this.activatedIn = activatedIn;
  }

  /** One for each output, in their order. */
  public static List<Head> of(Network network) {
    return network.outputNames().stream()
        .map(name -> of(network, network.node(name)))
        .collect(Collectors.toList());
  }

  private static Head of(Network network, Node output) {
    Node node = output;
    while (passesThrough(node) && hasOwnInput(network, node)) {
      node = network.node(node.inputs().get(0));
    }
    if (node.kind() == LayerKind.REARRANGEMENT && hasOwnInput(network, node)) {
      // A sigmoid means the same wherever its values are moved to.
      Head moved = of(network, network.node(node.inputs().get(0)));
      if (moved.kind == Kind.SIGMOID) {
        return new Head(network, output, Kind.SIGMOID, moved.activatedIn);
      }
    }
    IActivation activation = node.activation();
    // In any other layer DL4J's softmax of a map may run along rows, and not along channels.
    boolean overClasses = !node.kind().convolves();
    if (activation instanceof ActivationChannelLogSoftmax) {
      // Logarithms of probabilities are logits as they stand.
      return new Head(network, output, Kind.SOFTMAX, null);
    }
    if (activation instanceof ActivationChannelSoftmax
        || (activation instanceof ActivationSoftmax && overClasses)) {
      return new Head(network, output, Kind.SOFTMAX, node.name());
    }
    if (activation instanceof ActivationSigmoid) {
      return new Head(network, output, Kind.SIGMOID, node.name());
    }
    ILossFunction loss = activation instanceof ActivationIdentity ? output.loss() : null;
    Kind kind =
        loss instanceof LossMCXENT
            ? Kind.SOFTMAX
            : loss instanceof LossBinaryXENT ? Kind.SIGMOID : Kind.RAW;
    return new Head(network, output, kind, null);
  }

  /** The nearest layout that is stated on the way back to the input. */
  private static @Nullable CNN2DFormat layoutAfter(Network network, Node node) {
    String input = node.inputs().get(0);
    return node.layout() != null || network.inputNames().contains(input)
        ? node.layout()
        : layoutAfter(network, network.node(input));
  }

  private static boolean passesThrough(Node node) {
    boolean weightless =
        node.kind() == LayerKind.ACTIVATION
            || (node.loss() != null && !(node.config() instanceof BaseOutputLayer));
    return node.kind() == LayerKind.DROPOUT
        || (weightless && node.activation() instanceof ActivationIdentity);
  }

  /** Whether the node reads a node that nothing else reads. */
  private static boolean hasOwnInput(Network network, Node node) {
    String input = node.inputs().get(0);
    return !network.inputNames().contains(input)
        && !network.outputNames().contains(input)
        && network.nodes().stream().filter(other -> other.inputs().contains(input)).count() == 1;
  }

  public Node output() {
    return output;
  }

  public Kind kind() {
    return kind;
  }

  /** The layer that applies the softmax or sigmoid; nothing if the output is logits or raw. */
  public Optional<String> activatedIn() {
    return Optional.ofNullable(activatedIn);
  }

  /** The axis of a batch of outputs along which the classes or channels lie. */
  public int channelAxis(int rank) {
    Layer layer = output.config();
    boolean last =
        (channelsLast && rank == 4)
            || (layer instanceof RnnLossLayer
                && ((RnnLossLayer) layer).getRnnDataFormat() == RNNFormat.NWC)
            || (layer instanceof RnnOutputLayer
                && ((RnnOutputLayer) layer).getRnnDataFormat() == RNNFormat.NWC);
    return last ? rank - 1 : 1;
  }

  /** A batch of outputs as one row of channels for each position of each example. */
  public float[] rows(INDArray values) {
    int axis = channelAxis(values.rank());
    int[] order =
        IntStream.concat(
                IntStream.range(0, values.rank()).filter(other -> other != axis),
                IntStream.of(axis))
            .toArray();
    return Tensors.toFloats(values.permute(order));
  }
}
