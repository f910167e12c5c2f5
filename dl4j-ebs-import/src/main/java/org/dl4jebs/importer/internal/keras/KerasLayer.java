package org.dl4jebs.importer.internal.keras;

import static org.dl4jebs.importer.internal.operations.Refusal.require;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.dl4jebs.importer.internal.operations.Limits;
import org.dl4jebs.importer.internal.operations.Refusal;
import org.nd4j.shade.jackson.databind.JsonNode;
import org.nd4j.shade.jackson.databind.node.JsonNodeFactory;
import org.nd4j.shade.jackson.databind.node.MissingNode;
import org.nd4j.shade.jackson.databind.node.ObjectNode;

/** A layer as a file describes it. A model is a layer that holds others. */
final class KerasLayer {
  private static final Set<String> MODELS = Set.of("Sequential", "Functional", "Model");
  private static final int DEEPEST_MODEL = 16;

  final String kind;
  final String name;
  final JsonNode config;

  /** The major version of the Keras that saved it. */
  final int version;

  /** The arguments of each call of it within its model. */
  final List<JsonNode> calls = new ArrayList<>();

  /** Empty unless it is a model. */
  final List<KerasLayer> layers = new ArrayList<>();

  /** In Keras's order, once the file's weights have been handed out. */
  final List<Weights> weights = new ArrayList<>();

  private final JsonNode description;

  private KerasLayer(JsonNode description, int version, String usualName, int depth) {
    this.description = description;
    this.version = version;
    ObjectNode own = JsonNodeFactory.instance.objectNode();
    JsonNode given = description.path("config");
    if (given.isObject()) {
      own.setAll((ObjectNode) given);
    } else {
      own.set("layers", given);
    }
    config = own;
    name = description.path("name").asText(config.path("name").asText(usualName));
    String stated = description.path("class_name").asText();
    kind = version == 1 ? KerasOne.modernize(stated, own) : stated;
    try {
      description.path("inbound_nodes").forEach(node -> calls.add(Reference.arguments(node)));
      if (isModel()) {
        readLayers(depth);
      } else {
        Catalog.requireKnown(this);
      }
    } catch (Refusal e) {
      throw depth == 0 ? e : e.at(toString());
    }
  }

  static KerasLayer model(JsonNode description, int version) {
    String kind = description.path("class_name").asText();
    require(!kind.isEmpty(), "it describes no model");
    if (!MODELS.contains(kind)) {
      throw new Refusal(
          "its model is of the class " + kind + ", whose code is not in the file",
          Advice.THROUGH_ONNX);
    }
    return new KerasLayer(description, version, "model", 0);
  }

  private void readLayers(int depth) {
    require(depth < DEEPEST_MODEL, "models are nested more than " + DEEPEST_MODEL + " deep");
    JsonNode listed = config.path("layers");
    require(listed.isArray() && listed.size() > 0, "the model has no layers");
    require(
        listed.size() <= Limits.OPERATIONS,
        "the model has more than " + Limits.OPERATIONS + " layers");
    for (JsonNode layer : listed) {
      layers.add(new KerasLayer(layer, version, name + "_" + (layers.size() + 1), depth + 1));
    }
  }

  boolean isModel() {
    return MODELS.contains(kind);
  }

  boolean isSequential() {
    return kind.equals("Sequential");
  }

  boolean isInput() {
    return kind.equals("InputLayer");
  }

  /** Whether it is a function of Keras 3, such as {@code x + y}, and so no layer. */
  boolean isFunction() {
    return version == 3 && !isModel() && !isInput() && !config.has("trainable");
  }

  /** Whether the file says that a program defines it, perhaps under the name of one of Keras's. */
  boolean isCustom() {
    return !description.path("module").asText("").matches("|(tf_)?keras(\\..*)?")
        || description.path("registered_name").asText().contains(">");
  }

  /**
   * The shape that it says its input has, with the batch. It is a missing node if there is none.
   */
  JsonNode declaredShape() {
    for (String key : List.of("batch_shape", "batch_input_shape")) {
      if (config.hasNonNull(key)) {
        return Json.plain(config.path(key));
      }
    }
    if (!isSequential()) {
      return MissingNode.getInstance();
    }
    KerasLayer first = layers.get(0);
    JsonNode inner = (first.isModel() ? first.inputs().get(0) : first).declaredShape();
    JsonNode built = description.path("build_config").path("input_shape");
    return Json.plain(
        inner.isArray()
            ? inner
            : built.isContainerNode() ? built : config.path("build_input_shape"));
  }

  /** The layers that declare a model's inputs. A Sequential without an input layer does itself. */
  List<KerasLayer> inputs() {
    if (isSequential()) {
      return List.of(layers.get(0).isInput() ? layers.get(0) : this);
    }
    Map<String, KerasLayer> byName = layersByName();
    List<KerasLayer> inputs = new ArrayList<>();
    for (Reference reference : references("input_layers")) {
      KerasLayer input = byName.remove(reference.layer);
      require(input != null && input.isInput(), "its input '" + reference.layer + "' is missing");
      inputs.add(input);
    }
    return inputs;
  }

  Map<String, KerasLayer> layersByName() {
    Map<String, KerasLayer> byName = new HashMap<>();
    for (KerasLayer layer : layers) {
      require(byName.put(layer.name, layer) == null, "two layers are named '" + layer.name + "'");
    }
    return byName;
  }

  List<Reference> references(String key) {
    List<Reference> all = Json.allCarried(Reference.marked(config.path(key)), Reference.class);
    require(!all.isEmpty(), "the model has no " + key);
    return all;
  }

  /** The name by which losses refer to a model's output. */
  String outputName(int index) {
    JsonNode outputs = config.path("output_layers");
    List<String> names =
        isSequential()
            ? List.of(layers.get(layers.size() - 1).name)
            : outputs.isObject() && !outputs.has("class_name")
                ? Json.keys(outputs)
                : references("output_layers").stream()
                    .map(r -> r.layer)
                    .collect(Collectors.toList());
    return index < names.size() ? names.get(index) : "";
  }

  /** The layers inside it at any depth that are not models, in order; or else itself. */
  Stream<KerasLayer> leaves() {
    return isModel() ? layers.stream().flatMap(KerasLayer::leaves) : Stream.of(this);
  }

  @Override
  public String toString() {
    return "layer '" + name + "' (" + kind + ")";
  }
}
