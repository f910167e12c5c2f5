package org.dl4jebs.cli;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import org.dl4jebs.layers.Bits;
import org.dl4jebs.search.Recipe;
import org.jspecify.annotations.Nullable;
import org.nd4j.shade.jackson.core.JsonProcessingException;
import org.nd4j.shade.jackson.databind.DeserializationFeature;
import org.nd4j.shade.jackson.databind.JsonNode;
import org.nd4j.shade.jackson.databind.ObjectMapper;
import org.nd4j.shade.jackson.databind.node.ArrayNode;
import picocli.CommandLine.Option;

/** The recipe, and the flags that change it. */
final class RecipeOptions {
  @Option(
      names = "--recipe",
      paramLabel = "FILE",
      description = "A recipe file, or default, paper or paper-imagenet.")
  private @Nullable String source;

  @Option(
      names = "--set",
      paramLabel = "KEY=VALUE",
      description = "Change one key of the recipe, as in retrain.learningRate=0.02.")
  private List<String> settings = new ArrayList<>();

  @Option(
      names = "--pin",
      paramLabel = "LAYERS=B",
      description =
          "Fix the bits of a layer, or of a pattern with * and ?: conv1=8, 'layer3_*=w2a4',"
              + " fc=float.")
  private List<String> pins = new ArrayList<>();

  List<Path> files() {
    return source == null ? List.of() : List.of(Path.of(source));
  }

  /** The chosen recipe, or else {@code usual}, with the flags' changes. */
  Recipe resolve(Recipe usual) throws IOException {
    Recipe recipe = source == null ? usual : read(source);
    for (String setting : settings) {
      int equals = indexOfEquals("--set", setting, "search.epochs=10");
      recipe = recipe.with(setting.substring(0, equals), value(setting.substring(equals + 1)));
    }
    if (pins.isEmpty()) {
      return recipe;
    }
    ArrayNode rules = (ArrayNode) valueIn(recipe, "/convert/layers");
    for (String pin : pins) {
      int equals = indexOfEquals("--pin", pin, "conv1=8");
      String text = pin.substring(equals + 1);
      Bits bits =
          text.equalsIgnoreCase("float") ? Bits.of(Bits.FLOAT, Bits.FLOAT) : Bits.parse(text);
      rules
          .addObject()
          .put("name", pin.substring(0, equals))
          .put("weightBits", bits.weightBits())
          .put("activationBits", bits.activationBits());
    }
    return recipe.with("convert.layers", rules);
  }

  /** A setting as the recipe's file would hold it. */
  static JsonNode valueIn(Recipe recipe, String pointer) throws IOException {
    return new ObjectMapper().readTree(recipe.toString()).at(pointer);
  }

  private static Recipe read(String source) throws IOException {
    if (Files.isRegularFile(Path.of(source))) {
      return Recipe.read(Path.of(source));
    }
    if (Recipe.names().contains(source.toLowerCase(Locale.ROOT))) {
      return Recipe.named(source);
    }
    throw new IllegalArgumentException(
        "--recipe "
            + source
            + " is not a file. Give one, or one of "
            + String.join(", ", Recipe.names())
            + ".");
  }

  private static int indexOfEquals(String flag, String text, String example) {
    if (text.indexOf('=') < 1) {
      throw new IllegalArgumentException(
          flag + " " + text + " needs a name and a value, as in " + example + ".");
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
