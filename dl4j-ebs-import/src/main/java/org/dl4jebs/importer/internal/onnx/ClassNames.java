package org.dl4jebs.importer.internal.onnx;

import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import onnx.Onnx.ModelProto;
import onnx.Onnx.StringStringEntryProto;

/**
 * The class names in a model's metadata. ONNX has no rule for them, so this takes the usual keys,
 * and a list or a map by index as JSON or Python prints it, or names between commas or on lines.
 */
final class ClassNames {
  private static final Set<String> KEYS =
      Set.of("names", "classes", "labels", "classnames", "classlabels", "categories", "id2label");

  private final String text;
  private int at = 1;

  private ClassNames(String text) {
    this.text = text;
  }

  /** Empty if there are none, or they cannot be made out. */
  static List<String> of(ModelProto model) {
    for (StringStringEntryProto entry : model.getMetadataPropsList()) {
      if (KEYS.contains(entry.getKey().toLowerCase(Locale.ROOT).replaceAll("[_ -]", ""))) {
        List<String> names = parse(entry.getValue().strip());
        if (!names.isEmpty()) {
          return names;
        }
      }
    }
    return List.of();
  }

  static List<String> parse(String text) {
    if (!text.startsWith("[") && !text.startsWith("{")) {
      List<String> names =
          Arrays.stream(text.split(text.contains("\n") ? "\n" : ",", -1))
              .map(String::strip)
              .collect(Collectors.toList());
      return names.size() < 2 || names.contains("") ? List.of() : names;
    }
    try {
      return new ClassNames(text).collection();
    } catch (IndexOutOfBoundsException | IllegalArgumentException e) {
      return List.of();
    }
  }

  private List<String> collection() {
    boolean isMap = text.charAt(0) == '{';
    Map<Integer, String> names = new TreeMap<>();
    while (next() != (isMap ? '}' : ']')) {
      int index = names.size();
      if (isMap) {
        index = Integer.parseInt(item());
        skip(':');
      }
      names.put(index, item());
      if (next() == ',') {
        skip(',');
      }
    }
    return IntStream.range(0, names.size()).allMatch(names::containsKey)
        ? List.copyOf(names.values())
        : List.of();
  }

  private char next() {
    while (Character.isWhitespace(text.charAt(at))) {
      at++;
    }
    return text.charAt(at);
  }

  private void skip(char expected) {
    if (next() != expected) {
      throw new IllegalArgumentException();
    }
    at++;
  }

  /** A string in either kind of quotes, or digits. */
  private String item() {
    char quote = next();
    int start = at++;
    if (quote != '"' && quote != '\'') {
      while (Character.isDigit(text.charAt(at))) {
        at++;
      }
      return Integer.toString(Integer.parseInt(text.substring(start, at)));
    }
    StringBuilder item = new StringBuilder();
    for (char c = text.charAt(at++); c != quote; c = text.charAt(at++)) {
      if (c == '\\' && text.charAt(at++) == 'u') {
        item.append((char) Integer.parseInt(text.substring(at, at + 4), 16));
        at += 4;
      } else {
        item.append(text.charAt(at - 1));
      }
    }
    return item.toString();
  }
}
