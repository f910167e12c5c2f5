package org.dl4jebs.importer.internal.keras;

import static org.dl4jebs.importer.internal.operations.Refusal.require;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.function.Function;
import org.dl4jebs.importer.internal.operations.Refusal;
import org.jspecify.annotations.Nullable;
import org.nd4j.shade.jackson.core.JsonParser;
import org.nd4j.shade.jackson.core.JsonToken;
import org.nd4j.shade.jackson.core.json.JsonReadFeature;
import org.nd4j.shade.jackson.databind.JsonNode;
import org.nd4j.shade.jackson.databind.ObjectMapper;
import org.nd4j.shade.jackson.databind.json.JsonMapper;
import org.nd4j.shade.jackson.databind.node.ArrayNode;
import org.nd4j.shade.jackson.databind.node.JsonNodeFactory;
import org.nd4j.shade.jackson.databind.node.ObjectNode;
import org.nd4j.shade.jackson.databind.node.POJONode;
import org.nd4j.shade.jackson.databind.node.TextNode;

/** Python's JSON, and the wrappers in which Keras puts what JSON lacks. */
final class Json {
  static final int LONGEST = 16 << 20;

  /** Stands for Python's {@code ...} in an index. */
  static final String ELLIPSIS = "...";

  private static final int DEEPEST = 100;
  private static final int MOST_TOKENS = 1_500_000;
  private static final ObjectMapper MAPPER =
      JsonMapper.builder().enable(JsonReadFeature.ALLOW_NON_NUMERIC_NUMBERS).build();

  private Json() {}

  static JsonNode parse(String text) {
    require(text.length() <= LONGEST, "its description is longer than " + (LONGEST >> 20) + " MB");
    try (JsonParser parser = MAPPER.createParser(text)) {
      int depth = 0;
      int tokens = 0;
      for (JsonToken token = parser.nextToken(); token != null; token = parser.nextToken()) {
        depth += token.isStructStart() ? 1 : token.isStructEnd() ? -1 : 0;
        tokens++;
        if (depth > DEEPEST || tokens > MOST_TOKENS) {
          throw new Refusal("its description is nested too deeply, or has too many parts");
        }
        // The time to parse a number grows with the square of its length.
        require(!token.isNumeric() || parser.getTextLength() < 100, "it has an endless number");
      }
      return MAPPER.readTree(text);
    } catch (IOException e) {
      throw new Refusal("its description of the model is not JSON");
    }
  }

  /** Tuples and constant tensors as lists, and slices as objects. It goes one level deep. */
  static JsonNode plain(JsonNode node) {
    switch (node.path("class_name").asText()) {
      case "__tuple__":
        return node.has("items") ? node.path("items") : node.path("config").path("value");
      case "__tensor__":
      case "__numpy__":
        return node.path("config").path("value");
      case "TensorShape":
        return node.path("items");
      case "__slice__":
        return node.path("config");
      case "__ellipsis__":
        return TextNode.valueOf(ELLIPSIS);
      default:
        return node;
    }
  }

  /** A copy without wrappers, in which a node is replaced wherever the function gives another. */
  static JsonNode replacing(JsonNode tree, Function<JsonNode, @Nullable JsonNode> replacement) {
    JsonNode node = plain(tree);
    JsonNode other = replacement.apply(node);
    if (other != null) {
      return other;
    } else if (node.isArray()) {
      ArrayNode copy = JsonNodeFactory.instance.arrayNode();
      node.forEach(item -> copy.add(replacing(item, replacement)));
      return copy;
    } else if (node.isObject()) {
      ObjectNode copy = JsonNodeFactory.instance.objectNode();
      node.fields()
          .forEachRemaining(f -> copy.set(f.getKey(), replacing(f.getValue(), replacement)));
      return copy;
    }
    return node;
  }

  /** The object that a node carries, or null if it carries none of that class. */
  static <T> @Nullable T carried(JsonNode node, Class<T> type) {
    Object value = node.isPojo() ? ((POJONode) node).getPojo() : null;
    return type.isInstance(value) ? type.cast(value) : null;
  }

  /** All such objects in a tree, in Keras's order: a dictionary's entries go by their keys. */
  static <T> List<T> allCarried(JsonNode tree, Class<T> type) {
    List<T> found = new ArrayList<>();
    T own = carried(tree, type);
    if (own != null) {
      found.add(own);
    } else if (tree.isObject()) {
      keys(tree).forEach(key -> found.addAll(allCarried(tree.path(key), type)));
    } else {
      tree.forEach(item -> found.addAll(allCarried(item, type)));
    }
    return found;
  }

  /** Sorted. */
  static List<String> keys(JsonNode object) {
    List<String> keys = new ArrayList<>();
    object.fieldNames().forEachRemaining(keys::add);
    Collections.sort(keys);
    return keys;
  }

  /** Short enough for a message. */
  static String brief(JsonNode node) {
    if (!allCarried(node, Object.class).isEmpty()) {
      return "a tensor";
    }
    String text = node.isMissingNode() ? "missing" : node.toString();
    return text.length() > 80 ? text.substring(0, 77) + "..." : text;
  }
}
