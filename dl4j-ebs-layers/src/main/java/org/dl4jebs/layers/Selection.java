package org.dl4jebs.layers;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import org.deeplearning4j.nn.conf.layers.Convolution2D;
import org.deeplearning4j.nn.conf.layers.ConvolutionLayer;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.dl4jebs.layers.fused.FusedConvolutionLayer;
import org.dl4jebs.layers.internal.QuantizedConvolution;
import org.dl4jebs.layers.internal.files.NamePattern;
import org.dl4jebs.layers.internal.network.Network;
import org.dl4jebs.layers.internal.network.Node;
import org.jspecify.annotations.Nullable;

/** Which of a network's layers a conversion quantizes, and why the others stay in float. */
final class Selection {
  private final List<Node> quantized = new ArrayList<>();
  private final Map<String, Choice> choices = new LinkedHashMap<>();
  private final Set<String> afterWeights;
  private final Set<String> beforeWeights;

  Selection(Network network, Conversion conversion) {
    afterWeights = network.downstreamOf(Selection::multiplies);
    beforeWeights = network.upstreamOf(Selection::multiplies);
    List<Node> convolutions =
        network.nodes().stream()
            .filter(
                node ->
                    isPlainConvolution(node.config())
                        || node.config() instanceof QuantizedWeightLayer)
            .collect(Collectors.toList());
    BitwidthPlan plan = conversion.givenPlan();
    if (plan == null) {
      chooseByRules(convolutions, conversion);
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
    convolutions.stream().filter(node -> choices.containsKey(node.name())).forEach(quantized::add);
  }

  private void chooseByRules(List<Node> convolutions, Conversion conversion) {
    List<String> names = convolutions.stream().map(Node::name).collect(Collectors.toList());
    convolutions.stream()
        .filter(
            node ->
                node.config() instanceof QuantizedWeightLayer
                    || (afterWeights.contains(node.name()) && beforeWeights.contains(node.name())))
        .forEach(node -> choices.put(node.name(), conversion.usualChoice()));
    for (Conversion.Rule rule : conversion.rules()) {
      NamePattern.select(rule.pattern, names)
          .forEach(name -> choices.put(name, rule.change.apply(conversion.usualChoice())));
    }
  }

  private void chooseByPlan(Network network, BitwidthPlan plan) {
    plan.resolve(network)
        .forEach(
            (name, bits) -> {
              Node node = network.node(name);
              if (isPlainConvolution(node.config())
                  || node.config() instanceof QuantizedWeightLayer) {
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
            + "' is not a plain 2D convolution, so it cannot be quantized: take it out of the"
            + " plan");
  }

  /** Separable, depthwise, transposed, 1D and 3D convolutions all extend the plain one. */
  static boolean isPlainConvolution(@Nullable Layer layer) {
    return layer != null
        && Set.<Class<?>>of(
                ConvolutionLayer.class, Convolution2D.class, FusedConvolutionLayer.class)
            .contains(layer.getClass());
  }

  /** Whether a node is a layer with weights to multiply by; batch norm does not count. */
  static boolean multiplies(Node node) {
    Layer layer = node.config();
    return layer instanceof QuantizedConvolution
        || (layer != null && !layer.initializer().weightKeys(layer).isEmpty());
  }

  List<Node> quantized() {
    return quantized;
  }

  @Nullable Choice choiceFor(Node node) {
    return choices.get(node.name());
  }

  /** Why a layer with weights is in float; {@code otherwise} if nothing keeps it there. */
  String whyFloat(Node node, String otherwise) {
    if (!afterWeights.contains(node.name())) {
      return "first layer";
    }
    if (!beforeWeights.contains(node.name())) {
      return "last layer";
    }
    Layer layer = requireNonNull(node.config());
    return isPlainConvolution(layer)
        ? otherwise
        : layer.getClass().getSimpleName() + " is not a plain 2D convolution";
  }
}
