package org.dl4jebs.importer.internal.keras;

import java.util.Collections;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import org.dl4jebs.importer.internal.operations.Refusal;
import org.nd4j.shade.jackson.databind.JsonNode;
import org.nd4j.shade.jackson.databind.node.MissingNode;

/** A layer's settings and the arguments of one call of it. It remembers which have been read. */
final class Settings {
  private final Map<String, JsonNode> values = new LinkedHashMap<>();
  private final Set<String> read = new HashSet<>();

  Settings(JsonNode object) {
    object.fields().forEachRemaining(field -> put(field.getKey(), field.getValue()));
  }

  /** Python's None is the same as no value. */
  void put(String key, JsonNode value) {
    if (!value.isNull() && !value.isMissingNode()) {
      values.put(key, value);
    }
  }

  /** Reads a setting under one name, whichever of its names the file has. */
  void rename(String from, String to) {
    if (values.containsKey(from) && !values.containsKey(to)) {
      values.put(to, values.remove(from));
    }
  }

  boolean has(String key) {
    return values.containsKey(key);
  }

  JsonNode get(String key) {
    read.add(key);
    return Json.plain(values.getOrDefault(key, MissingNode.getInstance()));
  }

  /** For settings that have no effect on a trained model's outputs. */
  void ignore(String... keys) {
    Collections.addAll(read, keys);
  }

  void ignore(Predicate<String> keys) {
    values.keySet().stream().filter(keys).forEach(read::add);
  }

  void requireAllRead() {
    for (String key : values.keySet()) {
      require(read.contains(key), key);
    }
  }

  /** Refuses the setting, with its value, unless the condition holds. */
  void require(boolean isSupported, String key) {
    if (!isSupported) {
      throw unsupported(key);
    }
  }

  Refusal unsupported(String key) {
    return new Refusal(
        has(key)
            ? "its setting " + key + " is " + Json.brief(get(key)) + ", which is not supported"
            : "its setting " + key + " is missing");
  }

  boolean flag(String key, boolean usual) {
    require(!has(key) || get(key).isBoolean(), key);
    return get(key).asBoolean(usual);
  }

  String text(String key, String usual) {
    require(!has(key) || get(key).isTextual(), key);
    return has(key) ? get(key).asText() : usual;
  }

  double number(String key, double usual) {
    if (!has(key)) {
      return usual;
    }
    // Keras 2.2 writes a NumPy scalar as {"type": "ndarray", "value": 6.0}.
    JsonNode value = get(key).has("value") ? get(key).path("value") : get(key);
    require(value.isNumber() && !Double.isNaN(value.asDouble()), key);
    return value.asDouble();
  }

  int integer(String key) {
    require(get(key).isInt(), key);
    return get(key).asInt();
  }

  int integer(String key, int usual) {
    return has(key) ? integer(key) : usual;
  }

  /** One whole number, or lists of them, flattened. */
  int[] integers(String key) {
    IntStream.Builder all = IntStream.builder();
    collect(key, get(key), all);
    return all.build().toArray();
  }

  private void collect(String key, JsonNode node, IntStream.Builder all) {
    require(node.isInt() || node.isArray(), key);
    if (node.isInt()) {
      all.add(node.asInt());
    }
    node.forEach(item -> collect(key, Json.plain(item), all));
  }

  /** For the height and the width. One number serves both. */
  int[] pair(String key) {
    int[] given = integers(key);
    require(given.length == 1 || given.length == 2, key);
    return new int[] {given[0], given[given.length - 1]};
  }

  int[] pair(String key, int usual) {
    return has(key) ? pair(key) : new int[] {usual, usual};
  }
}
