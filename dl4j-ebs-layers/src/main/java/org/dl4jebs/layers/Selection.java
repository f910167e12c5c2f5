package org.dl4jebs.layers;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.deeplearning4j.nn.conf.layers.BaseLayer;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.conf.layers.PReLULayer;
import org.dl4jebs.layers.internal.QuantizedConvolution;
import org.dl4jebs.layers.internal.files.NamePattern;
import org.dl4jebs.layers.internal.network.LayerKind;
import org.dl4jebs.layers.internal.network.Network;
import org.dl4jebs.layers.internal.network.Node;
import org.dl4jebs.layers.internal.network.Separables;
import org.dl4jebs.layers.internal.network.WeightLayers;
import org.jspecify.annotations.Nullable;

/**
 * Which of a network's layers a conversion quantizes, and why the others stay in float. The network
 * has its separable convolutions split already.
 */
final class Selection {
  private final List<Node> quantized = new ArrayList<>();
  private final Map<String, Choice> choices = new LinkedHashMap<>();
  private final Set<String> names;
  private final Set<String> afterWeights;
  private final Set<String> beforeWeights;

  Selection(Network network, Conversion conversion) {
    afterWeights = network.downstreamOf(Selection::multiplies);
    beforeWeights = network.upstreamOf(Selection::multiplies);
    names =
        network.nodes().stream()
            .map(Node::name)
            .collect(Collectors.toCollection(LinkedHashSet::new));
    List<Node> possible =
        network.nodes().stream()
            .filter(node -> canQuantize(network, node))
            .collect(Collectors.toList());
    BitwidthPlan plan = conversion.givenPlan();
    if (plan == null) {
      chooseByRules(possible, conversion);
    } else {
      chooseByPlan(network, plan);
    }
    choices.values().removeIf(Choice::isFloat);
    // A quantized layer can take other bitwidths, but has no room for other candidates.
    choices
        .entrySet()
        .removeIf(
            choice ->
                choice.getValue().fixed() == null
                    && network.node(choice.getKey()).config() instanceof QuantizedWeightLayer);
    possible.stream().filter(node -> choices.containsKey(node.name())).forEach(quantized::add);
  }

  /** An output layer's loss becomes a layer of its own, which has to be an output. */
  static boolean canQuantize(Network network, Node node) {
    return node.config() instanceof QuantizedWeightLayer
        || (WeightLayers.isQuantizable(node)
            && (!(node.config() instanceof OutputLayer) || isLast(network, node)));
  }

  private static boolean isLast(Network network, Node node) {
    return network.outputNames().contains(node.name())
        && network.nodes().stream().noneMatch(other -> other.inputs().contains(node.name()));
  }

  private void chooseByRules(List<Node> possible, Conversion conversion) {
    possible.stream()
        .filter(node -> isInScope(node, conversion.chosenScope()))
        .forEach(node -> choices.put(node.name(), conversion.usualChoice()));
    List<String> open = possible.stream().map(Node::name).collect(Collectors.toList());
    for (Conversion.Rule rule : conversion.rules()) {
      for (String name : NamePattern.select(rule.pattern, open)) {
        Stream.of(name, Separables.depthwiseName(name))
            .filter(open::contains)
            .forEach(each -> choices.put(each, rule.change.apply(conversion.usualChoice())));
      }
    }
  }

  private boolean isInScope(Node node, LayerScope scope) {
    if (node.config() instanceof QuantizedWeightLayer) {
      return !((QuantizedWeightLayer) node.config()).isFloat();
    }
    boolean plain = isPlainConvolution(node, names);
    // Weight noise is refused in a convolution, as it always was; any other layer just keeps it.
    boolean possible =
        plain
            || (scope != LayerScope.CONVOLUTIONS
                && ((BaseLayer) requireNonNull(node.config())).getWeightNoise() == null);
    return possible
        && (scope == LayerScope.ALL
            || (afterWeights.contains(node.name()) && beforeWeights.contains(node.name())));
  }

  /** Whether it is neither dense, depthwise nor transposed, nor half of a separable convolution. */
  static boolean isPlainConvolution(Node node, Set<String> names) {
    return (node.kind() == LayerKind.CONVOLUTION || node.kind() == LayerKind.GROUPED)
        && !names.contains(Separables.depthwiseName(node.name()));
  }

  private void chooseByPlan(Network network, BitwidthPlan plan) {
    plan.resolve(names)
        .forEach(
            (name, bits) -> {
              Node node = network.node(name);
              if (canQuantize(network, node)) {
                choices.put(name, Choice.fixed(bits));
              } else if (!bits.isFloat() && !(node.config() instanceof QuantizedLayer)) {
                throw notQuantizable(name);
              }
            });
  }

  static IllegalArgumentException notQuantizable(String name) {
    return new IllegalArgumentException(
        "Layer '"
            + name
            + "' is not a plain 2D convolution, nor a grouped, depthwise, separable or transposed one, nor a dense layer, so it"
            + " cannot be quantized: take it out of the plan");
  }

  /** Whether a node is a layer with weights to multiply by; batch norm and PReLU do not count. */
  static boolean multiplies(Node node) {
    Layer layer = node.config();
    return layer instanceof QuantizedConvolution
        || (layer != null
            && !(layer instanceof PReLULayer)
            && !layer.initializer().weightKeys(layer).isEmpty());
  }

  Set<String> names() {
    return names;
  }

  List<Node> quantized() {
    return quantized;
  }

  @Nullable Choice choiceFor(Node node) {
    return choices.get(node.name());
  }

  /** Whether either half of a separable convolution is chosen. */
  boolean touches(String separable) {
    return choices.containsKey(separable)
        || choices.containsKey(Separables.depthwiseName(separable));
  }

  /** Why a layer with weights is in float; {@code otherwise} if nothing keeps it there. */
  String whyFloat(Node node, String otherwise) {
    if (!afterWeights.contains(node.name())) {
      return "first layer";
    }
    if (!beforeWeights.contains(node.name())) {
      return "last layer";
    }
    return WeightLayers.isQuantizable(node)
        ? otherwise
        : node.stockClass().getSimpleName() + " has no quantized form";
  }
}
