package org.dl4jebs.cli;

import java.util.Locale;
import org.nd4j.shade.jackson.databind.node.JsonNodeFactory;
import org.nd4j.shade.jackson.databind.node.ObjectNode;

/** What a command found, for scripts and for people. */
final class Result {
  final ObjectNode json;
  final String text;

  /** False if some of the input was bad, though there is a result for the rest. */
  final boolean complete;

  Result(ObjectNode json, Object text) {
    this(json, text, true);
  }

  Result(ObjectNode json, Object text, boolean complete) {
    this.complete = complete;
    this.json = json;
    this.text = text.toString();
  }

  static ObjectNode object() {
    return JsonNodeFactory.instance.objectNode();
  }

  static String size(long bytes) {
    return bytes < 1_000_000 ? format("%.1f KB", bytes / 1e3) : format("%.2f MB", bytes / 1e6);
  }

  /** Formats with a decimal point in every locale. */
  @SuppressWarnings("AnnotateFormatMethod")
  static String format(String pattern, Object... values) {
    return String.format(Locale.ROOT, pattern, values);
  }
}
