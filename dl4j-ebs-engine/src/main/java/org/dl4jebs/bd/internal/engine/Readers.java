package org.dl4jebs.bd.internal.engine;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.dl4jebs.bd.internal.graph.Convolution;
import org.dl4jebs.bd.internal.graph.FloatConvolution;
import org.dl4jebs.bd.internal.graph.Graph;
import org.dl4jebs.bd.internal.graph.Input;
import org.dl4jebs.bd.internal.graph.Op;
import org.dl4jebs.bd.internal.graph.PackedConvolution;
import org.jspecify.annotations.Nullable;

/** Which ops of a graph read each one. */
final class Readers {
  private static final int MOST_COLOURS = 4;

  private final Map<Op, List<Op>> readers = new HashMap<>();
  private final List<Op> outputs;

  Readers(Graph graph) {
    outputs = graph.outputs;
    for (Op node : graph.nodes) {
      node.inputs.forEach(input -> of(input).add(node));
    }
  }

  List<Op> of(Op node) {
    return readers.computeIfAbsent(node, unused -> new ArrayList<>());
  }

  /** Null if there are several, or the node is an output. */
  @Nullable Op only(Op node) {
    return of(node).size() == 1 && !outputs.contains(node) ? of(node).get(0) : null;
  }

  /** Those that take codes in blocks of channels. */
  List<PackedConvolution> packed(Op node) {
    return of(node).stream()
        .filter(reader -> reader instanceof PackedConvolution && !readsImage(reader))
        .map(PackedConvolution.class::cast)
        .collect(Collectors.toList());
  }

  /**
   * A stem reads the image in the caller's layout, unless its arithmetic needs blocks of channels.
   */
  static boolean readsImage(Op node) {
    if (!(node instanceof Convolution)
        || !(node.input() instanceof Input)
        || !((Convolution) node).window.readsAllChannels()
        || ((Convolution) node).window.isSpread()) {
      return false;
    }
    if (node instanceof FloatConvolution) {
      return true;
    }
    PackedConvolution layer = (PackedConvolution) node;
    return layer.grid.isPerImage()
        || (node.input().shape.channels <= MOST_COLOURS
            && layer.grid.scales.length == 0
            && layer.lowestLevel() >= Byte.MIN_VALUE);
  }
}
