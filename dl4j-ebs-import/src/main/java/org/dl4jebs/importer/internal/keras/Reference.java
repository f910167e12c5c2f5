package org.dl4jebs.importer.internal.keras;

import static org.dl4jebs.importer.internal.operations.Refusal.require;

import org.jspecify.annotations.Nullable;
import org.nd4j.shade.jackson.databind.JsonNode;
import org.nd4j.shade.jackson.databind.node.JsonNodeFactory;
import org.nd4j.shade.jackson.databind.node.ObjectNode;
import org.nd4j.shade.jackson.databind.node.POJONode;

/** Names one output of one call of a layer. */
final class Reference {
  final String layer;
  final int call;
  final int output;

  /** Whether Keras 3 wrote it as a call's argument, where models' calls are counted from 0. */
  final boolean isArgument;

  private Reference(JsonNode history, boolean isArgument) {
    require(isHistory(history), "it refers to " + Json.brief(history) + ", which is no layer");
    layer = history.path(0).asText();
    call = history.path(1).asInt();
    output = history.path(2).asInt();
    this.isArgument = isArgument;
  }

  private static boolean isHistory(JsonNode node) {
    return node.isArray()
        && node.path(0).isTextual()
        && node.path(1).isInt()
        && node.path(2).isInt();
  }

  /** A copy in which nodes carry the references that the tree spells out. */
  static JsonNode marked(JsonNode tree) {
    return Json.replacing(tree, Reference::mark);
  }

  private static @Nullable JsonNode mark(JsonNode node) {
    if (node.path("class_name").asText().equals("__keras_tensor__")) {
      return new POJONode(
          new Reference(Json.plain(node.path("config").path("keras_history")), true));
    } else if (node.path(0).asText().equals("_CONSTANT_VALUE")) {
      return Json.replacing(node.path(2), unused -> null);
    }
    return isHistory(node) ? new POJONode(new Reference(node, false)) : null;
  }

  /** An inbound node of any version as {"args": [...], "kwargs": {...}}, with references marked. */
  static JsonNode arguments(JsonNode inbound) {
    if (inbound.path("args").isArray()) {
      return marked(inbound);
    }
    // Before Keras 3 there is one positional argument, and each tensor in it repeats the others.
    JsonNode first = inbound;
    while (first.size() > 0 && !first.path(0).isTextual()) {
      first = first.elements().next();
    }
    ObjectNode arguments = JsonNodeFactory.instance.objectNode();
    arguments.putArray("args").add(marked(inbound));
    arguments.set("kwargs", marked(first.path(3)));
    return arguments;
  }
}
