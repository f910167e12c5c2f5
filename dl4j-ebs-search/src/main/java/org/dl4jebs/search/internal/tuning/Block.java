package org.dl4jebs.search.internal.tuning;

import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import org.dl4jebs.layers.QuantizedWeightLayer;
import org.dl4jebs.layers.internal.network.LayerKind;
import org.dl4jebs.layers.internal.network.Network;
import org.dl4jebs.layers.internal.network.Node;

/** A stretch of a network's nodes, in running order, that is tuned as one. */
final class Block {
  /** A second layer can make up for the first one's rounding. */
  private static final int FEWEST_LAYERS = 2;

  /** Enough for an Inception module. */
  private static final int MOST_LAYERS = 8;

  final List<Node> nodes;

  /** Every value that is still needed after the block, whether it made it or not. */
  final Set<String> live;

  /** Those of them that its quantized layers bear on. */
  final List<String> outputs;

  private Block(List<Node> nodes, Set<String> live) {
    this.nodes = List.copyOf(nodes);
    this.live = live;
    Set<String> affected = new LinkedHashSet<>();
    for (Node node : nodes) {
      if (isQuantized(node) || node.inputs().stream().anyMatch(affected::contains)) {
        affected.add(node.name());
      }
    }
    outputs = affected.stream().filter(live::contains).collect(Collectors.toList());
  }

  /** The float network's nodes that lead from the values before the block to those after it. */
  List<Node> twinsIn(Network original) {
    Set<String> names = nodes.stream().map(Node::name).collect(Collectors.toSet());
    return original.nodes().stream()
        .filter(node -> names.contains(node.name()))
        .collect(Collectors.toList());
  }

  static boolean isQuantized(Node node) {
    return node.config() instanceof QuantizedWeightLayer
        && !((QuantizedWeightLayer) node.config()).isFloat();
  }

  /**
   * Cuts a network where the fewest values cross, which is between residual blocks if it has any.
   * The first block is what comes before any quantized layer, and has no outputs.
   */
  static List<Block> partition(List<Node> nodes, List<String> outputs) {
    List<Set<String>> live = liveBefore(nodes, outputs);
    int start = 0;
    while (start < nodes.size() && !isQuantized(nodes.get(start))) {
      start++;
    }
    List<Block> blocks = new ArrayList<>();
    blocks.add(new Block(nodes.subList(0, start), live.get(start)));
    while (countLayers(nodes, start, nodes.size()) > 0) {
      int end = bestEnd(nodes, live, start);
      blocks.add(new Block(nodes.subList(start, end), live.get(end)));
      start = end;
    }
    return blocks;
  }

  /** Of the narrowest cuts, the one after the fewest layers, and as far past those as it can be. */
  private static int bestEnd(List<Node> nodes, List<Set<String>> live, int start) {
    int fewest = Math.min(FEWEST_LAYERS, countLayers(nodes, start, nodes.size()));
    int best = -1;
    for (int end = start + 1; end <= nodes.size(); end++) {
      int layers = countLayers(nodes, start, end);
      if (layers > MOST_LAYERS) {
        break;
      }
      if (layers < fewest) {
        continue;
      }
      int wider = best < 0 ? -1 : live.get(end).size() - live.get(best).size();
      if (wider < 0
          || (wider == 0
              && layers == countLayers(nodes, start, best)
              && !pools(nodes.subList(best, end)))) {
        best = end;
      }
    }
    return best;
  }

  /** A whole map tells far more of each example than what is pooled from it. */
  private static boolean pools(List<Node> nodes) {
    return nodes.stream().anyMatch(node -> node.kind() == LayerKind.GLOBAL_POOLING);
  }

  private static int countLayers(List<Node> nodes, int from, int to) {
    return (int) nodes.subList(from, to).stream().filter(Block::isQuantized).count();
  }

  /** For each position, and the end: the values made before it that are needed from it on. */
  private static List<Set<String>> liveBefore(List<Node> nodes, List<String> outputs) {
    List<Set<String>> live = new ArrayList<>();
    Set<String> needed = new LinkedHashSet<>(outputs);
    live.add(new LinkedHashSet<>(needed));
    for (int i = nodes.size() - 1; i >= 0; i--) {
      needed.remove(nodes.get(i).name());
      needed.addAll(nodes.get(i).inputs());
      live.add(0, new LinkedHashSet<>(needed));
    }
    return live;
  }
}
