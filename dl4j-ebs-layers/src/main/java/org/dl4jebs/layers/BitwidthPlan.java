package org.dl4jebs.layers;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.nn.conf.layers.Layer;
import org.dl4jebs.layers.internal.files.AtomicFiles;
import org.dl4jebs.layers.internal.files.EditedJson;
import org.dl4jebs.layers.internal.files.Spelling;
import org.dl4jebs.layers.internal.network.Network;
import org.dl4jebs.layers.internal.network.Node;
import org.dl4jebs.layers.internal.network.Separables;
import org.jspecify.annotations.Nullable;
import org.nd4j.shade.jackson.databind.JsonNode;

/**
 * The bitwidths of a network's quantized layers, by name: what a search returns. As a file:
 *
 * <pre>{@code
 * {"formatVersion": 1, "layers": [{"name": "conv2", "weightBits": 2, "activationBits": 3}]}
 * }</pre>
 */
public final class BitwidthPlan {
  private static final int FORMAT_VERSION = 1;

  private final Map<String, Bits> layers;

  private BitwidthPlan(Map<String, Bits> layers) {
    this.layers = Collections.unmodifiableMap(new LinkedHashMap<>(layers));
  }

  public static BitwidthPlan of(Map<String, Bits> layers) {
    return new BitwidthPlan(layers);
  }

  /**
   * The same bits for each quantized layer or, in a float network, for each that conversion would
   * quantize.
   */
  public static BitwidthPlan uniform(Model net, Bits bits) {
    Network network = Network.of(net);
    List<Node> nodes = network.nodesOf(QuantizedLayer.class);
    Map<String, Bits> layers = new LinkedHashMap<>();
    for (Node node :
        nodes.isEmpty()
            ? new Selection(Separables.split(network), Conversion.defaults()).quantized()
            : nodes) {
      layers.put(
          node.name(),
          node.config() instanceof EBSActivation
              ? Bits.of(Bits.FLOAT, bits.activationBits())
              : bits);
    }
    return new BitwidthPlan(layers);
  }

  /**
   * Reads a plan in any Unicode encoding, with keys in any letter case. The limit is 4 MB.
   *
   * @throws IOException if the file cannot be read or is not a plan
   */
  public static BitwidthPlan read(Path file) throws IOException {
    return EditedJson.read(file, BitwidthPlan::fromJson);
  }

  private static BitwidthPlan fromJson(JsonNode root) {
    EditedJson.checkVersion(root, FORMAT_VERSION);
    JsonNode entries =
        EditedJson.members(root, "a plan", List.of("formatVersion", "layers")).get("layers");
    if (entries == null || !entries.isArray()) {
      throw new IllegalArgumentException(
          "A plan needs \"layers\": a list of objects with name, weightBits and activationBits");
    }
    Map<String, Bits> layers = new LinkedHashMap<>();
    for (JsonNode entry : entries) {
      Map<String, JsonNode> members =
          EditedJson.members(entry, "a layer", List.of("name", "weightBits", "activationBits"));
      JsonNode name = members.get("name");
      if (name == null || !name.isTextual()) {
        throw new IllegalArgumentException(
            "Layer number " + (layers.size() + 1) + " needs a name, in quotes");
      }
      if (layers.put(name.asText(), bitsOf(name.asText(), members)) != null) {
        throw new IllegalArgumentException(
            "Layer '" + name.asText() + "' is listed twice: remove one");
      }
    }
    return new BitwidthPlan(layers);
  }

  private static Bits bitsOf(String name, Map<String, JsonNode> members) {
    try {
      return Bits.of(
          EditedJson.integer(members.get("weightBits"), "weightBits"),
          EditedJson.integer(members.get("activationBits"), "activationBits"));
    } catch (IllegalArgumentException e) {
      throw new IllegalArgumentException("Layer '" + name + "': " + e.getMessage(), e);
    }
  }

  /** Writes the plan atomically, one layer to a line. */
  public void write(Path file) throws IOException {
    AtomicFiles.writeText(file, toJson());
  }

  public String toJson() {
    return layers.entrySet().stream()
        .map(
            layer ->
                "\n    {\"name\": "
                    + EditedJson.quote(layer.getKey())
                    + ", \"weightBits\": "
                    + layer.getValue().weightBits()
                    + ", \"activationBits\": "
                    + layer.getValue().activationBits()
                    + "}")
        .collect(
            Collectors.joining(
                ",",
                "{\n  \"formatVersion\": " + FORMAT_VERSION + ",\n  \"layers\": [",
                "\n  ]\n}\n"));
  }

  /** In the order they were given. */
  public Map<String, Bits> layers() {
    return layers;
  }

  /**
   * Fixes the bitwidths in place; training then goes on with the same weights. The plan must name
   * every plain convolution that is still searching. A dense, depthwise, separable or transposed
   * layer that it leaves out goes back to float. If the plan does not fit, the network is left
   * unchanged.
   *
   * @throws IllegalArgumentException if it misses a searching convolution, or names a layer that is
   *     unknown or in float
   */
  public void applyTo(Model net) {
    Network network = Network.of(net);
    Set<String> names =
        network.nodes().stream()
            .map(Node::name)
            .collect(Collectors.toCollection(LinkedHashSet::new));
    Map<String, Bits> resolved = resolve(names);
    List<Node> targets = new ArrayList<>();
    for (Node node : network.nodes()) {
      Bits bits = resolved.get(node.name());
      if (node.config() instanceof QuantizedLayer) {
        QuantizedLayer layer = (QuantizedLayer) node.config();
        boolean mayBeFloat =
            layer instanceof QuantizedWeightLayer && !Selection.isPlainConvolution(node, names);
        if (bits != null) {
          if (!bits.isFloat() || !mayBeFloat) {
            layer.checkFits(bits);
          }
          targets.add(node);
        } else if (layer.fixedBits().isEmpty()) {
          if (!mayBeFloat) {
            throw new IllegalArgumentException(
                "The plan has no bits for layer '" + node.name() + "': add it");
          }
          targets.add(node);
        }
      } else if (bits != null && !bits.isFloat()) {
        throw new IllegalArgumentException(
            "Layer '"
                + node.name()
                + "' is not an EBSConv2D or another quantized layer: convert the float network"
                + " first, or take the layer out of the plan");
      }
    }
    for (Node node : targets) {
      for (Layer layer : List.of(requireNonNull(node.config()), network.savedConfig(node))) {
        ((QuantizedLayer) layer)
            .fix(resolved.getOrDefault(node.name(), Bits.of(Bits.FLOAT, Bits.FLOAT)));
      }
    }
  }

  /**
   * The entries under the network's own spelling. A separable layer's name stands for both halves.
   */
  Map<String, Bits> resolve(Set<String> names) {
    Map<String, Bits> resolved = new LinkedHashMap<>();
    layers.forEach(
        (name, bits) -> {
          if (resolved.put(Spelling.resolve("layer", name, names), bits) != null) {
            throw new IllegalArgumentException(
                "The plan lists layer '" + name + "' twice: remove one");
          }
        });
    for (Map.Entry<String, Bits> entry : List.copyOf(resolved.entrySet())) {
      if (names.contains(Separables.depthwiseName(entry.getKey()))) {
        resolved.putIfAbsent(Separables.depthwiseName(entry.getKey()), entry.getValue());
      }
    }
    return resolved;
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof BitwidthPlan && layers.equals(((BitwidthPlan) other).layers);
  }

  @Override
  public int hashCode() {
    return layers.hashCode();
  }

  @Override
  public String toString() {
    return layers.toString();
  }
}
