package org.dl4jebs.layers.internal.files;

import java.io.CharConversionException;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.nd4j.shade.jackson.core.JsonParser;
import org.nd4j.shade.jackson.core.JsonProcessingException;
import org.nd4j.shade.jackson.core.JsonToken;
import org.nd4j.shade.jackson.databind.DeserializationFeature;
import org.nd4j.shade.jackson.databind.JsonNode;
import org.nd4j.shade.jackson.databind.ObjectMapper;

/** Reads the JSON files that people edit, in whatever way their editor saved them. */
public final class EditedJson {
  /** A plan for ten thousand layers fits. */
  public static final int MAX_BYTES = 4 << 20;

  private static final int MAX_DEPTH = 20;

  // Jackson itself tells UTF-8, UTF-16 and UTF-32 apart, with or without a byte-order mark.
  @SuppressWarnings("deprecation")
  private static final ObjectMapper MAPPER =
      new ObjectMapper()
          .enable(
              JsonParser.Feature.ALLOW_COMMENTS,
              JsonParser.Feature.ALLOW_TRAILING_COMMA,
              // So that NaN is refused under its key's name, and not with advice on the parser.
              JsonParser.Feature.ALLOW_NON_NUMERIC_NUMBERS,
              JsonParser.Feature.STRICT_DUPLICATE_DETECTION)
          .enable(DeserializationFeature.FAIL_ON_TRAILING_TOKENS);

  private EditedJson() {}

  /** Reads a file and interprets it. Every complaint, the interpreter's too, names the file. */
  public static <T> T read(Path file, Function<JsonNode, T> interpreter) throws IOException {
    if (!Files.exists(file) || Files.isDirectory(file)) {
      throw new IOException(file + " is not a file: check the path");
    }
    try (InputStream in = Files.newInputStream(file)) {
      return read(in, file.toString(), interpreter);
    }
  }

  public static <T> T read(InputStream in, String name, Function<JsonNode, T> interpreter)
      throws IOException {
    byte[] bytes = in.readNBytes(MAX_BYTES + 1);
    if (bytes.length > MAX_BYTES) {
      throw new IOException(
          name
              + " is over the limit of "
              + (MAX_BYTES >> 20)
              + " MB: check that it is the right file");
    }
    try {
      checkDepth(bytes);
      return interpreter.apply(MAPPER.readTree(bytes));
    } catch (JsonProcessingException e) {
      String line = e.getLocation() == null ? "" : " at line " + e.getLocation().getLineNr();
      String remedy =
          e.getOriginalMessage().contains("UTF-8") ? "save it as UTF-8" : "correct it there";
      throw new IOException(
          name
              + " is not valid JSON"
              + line
              + " ("
              + e.getOriginalMessage().lines().findFirst().orElse("")
              + "): "
              + remedy,
          e);
    } catch (CharConversionException e) {
      throw new IOException(name + " is not text in a Unicode encoding: save it as UTF-8", e);
    } catch (IllegalArgumentException e) {
      throw new IOException(name + ": " + e.getMessage(), e);
    }
  }

  /** Building a tree recurses, and would overflow the stack on a file of opening brackets. */
  private static void checkDepth(byte[] bytes) throws IOException {
    try (JsonParser parser = MAPPER.getFactory().createParser(bytes)) {
      int depth = 0;
      for (JsonToken token = parser.nextToken(); token != null; token = parser.nextToken()) {
        depth += token.isStructStart() ? 1 : token.isStructEnd() ? -1 : 0;
        if (depth > MAX_DEPTH) {
          throw new IllegalArgumentException(
              "It nests more than " + MAX_DEPTH + " levels deep: check that it is the right file");
        }
      }
    }
  }

  /** An object's members under their proper names; keys may be in any letter case. */
  public static Map<String, JsonNode> members(
      @Nullable JsonNode object, String what, Collection<String> keys) {
    if (object == null || !object.isObject()) {
      throw new IllegalArgumentException(
          "Expected " + what + " as a JSON object with the keys " + String.join(", ", keys));
    }
    Map<String, JsonNode> members = new LinkedHashMap<>();
    object
        .fields()
        .forEachRemaining(
            member -> {
              String key = Spelling.resolve("key", member.getKey(), keys);
              if (members.put(key, member.getValue()) != null) {
                throw new IllegalArgumentException(
                    "'" + key + "' is given twice in " + what + ": remove one");
              }
            });
    return members;
  }

  /** Refuses a newer format before its unknown keys are complained of. No version means 1. */
  public static void checkVersion(JsonNode root, int newest) {
    root.fields()
        .forEachRemaining(
            member -> {
              if (member.getKey().strip().equalsIgnoreCase("formatVersion")) {
                int version = integer(member.getValue(), "formatVersion");
                if (version < 1 || version > newest) {
                  throw new IllegalArgumentException(
                      "Its formatVersion is "
                          + version
                          + ", and this dl4j-ebs reads 1 to "
                          + newest
                          + ": upgrade to open a newer file");
                }
              }
            });
  }

  /** A number, which may be in quotes. */
  public static double number(@Nullable JsonNode value, String what) {
    if (value == null) {
      throw new IllegalArgumentException(what + " is missing: add it");
    }
    boolean quoted =
        value.isTextual() && value.asText().strip().matches("[-+]?\\d+(\\.\\d+)?([eE][-+]?\\d+)?");
    if ((!value.isNumber() && !quoted) || !Double.isFinite(value.asDouble())) {
      throw new IllegalArgumentException(what + " must be a number, not " + value);
    }
    return value.asDouble();
  }

  public static int integer(@Nullable JsonNode value, String what) {
    double number = number(value, what);
    if (number != (int) number) {
      throw new IllegalArgumentException(what + " must be a whole number, not " + value);
    }
    return (int) number;
  }

  /** The text as a JSON string. */
  public static String quote(String text) {
    return MAPPER.getNodeFactory().textNode(text).toString();
  }
}
