package org.dl4jebs.compress.internal.budget;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Iterator;
import java.util.Locale;
import java.util.Map;
import org.dl4jebs.compress.internal.messages.Code;
import org.dl4jebs.compress.internal.messages.Setting;
import org.dl4jebs.layers.Bits;
import org.dl4jebs.search.Recipe;
import org.nd4j.shade.jackson.core.JsonProcessingException;
import org.nd4j.shade.jackson.databind.DeserializationFeature;
import org.nd4j.shade.jackson.databind.JsonNode;
import org.nd4j.shade.jackson.databind.ObjectMapper;
import org.nd4j.shade.jackson.databind.node.ArrayNode;

/** Recipes by file or name, and changes to them that are written as text. */
public final class RecipeEdits {
  private RecipeEdits() {}

  /** A file, or else a bundled recipe. */
  public static Recipe read(String source) throws IOException {
    if (Files.isRegularFile(Path.of(source))) {
      return Recipe.read(Path.of(source));
    }
    if (Recipe.names().contains(source.toLowerCase(Locale.ROOT))) {
      return Recipe.named(source);
    }
    throw Code.BAD_SETTING
        .because(
            "%s %s is not a file. Give one, or one of %s.",
            Setting.RECIPE, source, String.join(", ", Recipe.names()))
        .refusal();
  }

  /** Reads what a recipe's {@code toString} gave. */
  public static Recipe parse(String text) throws IOException {
    Recipe recipe = Recipe.defaults();
    for (Iterator<Map.Entry<String, JsonNode>> sections =
            new ObjectMapper().readTree(text).fields();
        sections.hasNext(); ) {
      Map.Entry<String, JsonNode> section = sections.next();
      for (Iterator<String> keys = section.getValue().fieldNames(); keys.hasNext(); ) {
        String key = keys.next();
        recipe = recipe.with(section.getKey() + "." + key, section.getValue().get(key));
      }
    }
    return recipe;
  }

  /** Applies text such as {@code search.epochs=10}. */
  public static Recipe set(Recipe recipe, String setting) {
    int equals = indexOfEquals(Setting.SET, setting, "search.epochs=10");
    return recipe.with(setting.substring(0, equals), value(setting.substring(equals + 1)));
  }

  /** Applies text such as {@code conv1=w4a8}. */
  public static Recipe pin(Recipe recipe, String pin) throws IOException {
    int equals = indexOfEquals(Setting.PIN, pin, "conv1=8");
    String text = pin.substring(equals + 1);
    Bits bits = text.equalsIgnoreCase("float") ? Bits.of(Bits.FLOAT, Bits.FLOAT) : Bits.parse(text);
    ArrayNode rules = (ArrayNode) valueIn(recipe, "/convert/layers");
    rules
        .addObject()
        .put("name", pin.substring(0, equals))
        .put("weightBits", bits.weightBits())
        .put("activationBits", bits.activationBits());
    return recipe.with("convert.layers", rules);
  }

  /** A setting as the recipe's file would hold it. */
  static JsonNode valueIn(Recipe recipe, String pointer) throws IOException {
    return new ObjectMapper().readTree(recipe.toString()).at(pointer);
  }

  private static int indexOfEquals(Setting setting, String text, String example) {
    if (text.indexOf('=') < 1) {
      throw Code.BAD_SETTING
          .because("%s %s needs a name and a value, as in %s.", setting, text, example)
          .refusal();
    }
    return text.indexOf('=');
  }

  /** JSON if it is that, and otherwise a word. */
  private static Object value(String text) {
    try {
      return new ObjectMapper()
          .enable(DeserializationFeature.FAIL_ON_TRAILING_TOKENS)
          .readValue(text, JsonNode.class);
    } catch (JsonProcessingException e) {
      return text;
    }
  }
}
