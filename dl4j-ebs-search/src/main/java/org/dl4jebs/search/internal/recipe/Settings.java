package org.dl4jebs.search.internal.recipe;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.dl4jebs.layers.Conversion;
import org.dl4jebs.layers.LayerScope;
import org.dl4jebs.layers.WeightQuantizer;
import org.dl4jebs.layers.internal.files.EditedJson;
import org.dl4jebs.layers.internal.files.Spelling;
import org.jspecify.annotations.Nullable;
import org.nd4j.shade.jackson.databind.JsonNode;

/** A value for every key of a recipe, and the JSON that holds them. Immutable. */
public final class Settings {
  public static final List<String> BUNDLED = List.of("default", "quick", "paper", "paper-imagenet");

  private static final int FORMAT_VERSION = 3;
  private static final List<String> SECTIONS =
      List.of("convert", "search", "tune", "retrain", "train");

  public static final Settings DEFAULTS = new Settings(Map.of()).withBundled("default");

  private final Map<String, JsonNode> values;

  private Settings(Map<String, JsonNode> values) {
    this.values = values;
  }

  /** These settings, changed by one of the {@link #BUNDLED} files. */
  public Settings withBundled(String name) {
    String file = Spelling.resolve("recipe", name, BUNDLED) + ".json";
    try (InputStream in =
        Settings.class.getResourceAsStream("/org/dl4jebs/search/recipes/" + file)) {
      return EditedJson.read(requireNonNull(in, file), file, this::withJson);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** These settings, changed by a recipe file. */
  public Settings withJson(JsonNode root) {
    EditedJson.checkVersion(root, FORMAT_VERSION);
    Map<String, JsonNode> sections =
        EditedJson.members(
            root,
            "a recipe",
            Stream.concat(Stream.of("formatVersion"), SECTIONS.stream())
                .collect(Collectors.toList()));
    // Before version 3 there was no tuning, and such a file still means what it meant.
    JsonNode version = sections.get("formatVersion");
    boolean older = version != null && EditedJson.integer(version, "formatVersion") < 3;
    Settings settings = older && !sections.containsKey("tune") ? withoutTuning() : this;
    for (String section : SECTIONS) {
      if (sections.containsKey(section)) {
        for (Map.Entry<String, JsonNode> member :
            EditedJson.members(sections.get(section), "'" + section + "'", namesIn(section))
                .entrySet()) {
          settings = settings.with(section + "." + member.getKey(), member.getValue());
        }
      }
    }
    return settings;
  }

  /** As before version 3: no tuning, and retraining that runs whether it pays or not. */
  public Settings withoutTuning() {
    Settings untuned = with(Setting.TUNED_EXAMPLES, 0);
    return isAuto(Setting.RETRAINED_EPOCHS)
        ? untuned.with(Setting.RETRAINED_EPOCHS, StageSettings.AUTO_EPOCHS)
        : untuned;
  }

  private static List<String> namesIn(String section) {
    return Setting.ALL.keySet().stream()
        .filter(key -> key.startsWith(section + "."))
        .map(key -> key.substring(section.length() + 1))
        .collect(Collectors.toList());
  }

  public Settings with(String key, Object value) {
    String proper = Spelling.resolve("recipe key", key, Setting.ALL.keySet());
    Map<String, JsonNode> changed = new LinkedHashMap<>(values);
    changed.put(proper, requireNonNull(Setting.ALL.get(proper)).read(proper, Setting.json(value)));
    return new Settings(changed);
  }

  /** The {@code convert} section. */
  public Conversion conversion() {
    int[] weights = Setting.candidates(Setting.WEIGHT_CANDIDATES, value(Setting.WEIGHT_CANDIDATES));
    int[] activations =
        Setting.candidates(Setting.ACTIVATION_CANDIDATES, value(Setting.ACTIVATION_CANDIDATES));
    Conversion conversion =
        Conversion.defaults()
            .candidateBits(weights, activations)
            .weightQuantizer(choice(Setting.WEIGHT_QUANTIZER, WeightQuantizer.class))
            .scope(
                isAuto(Setting.SCOPE) ? LayerScope.INNER : choice(Setting.SCOPE, LayerScope.class))
            .calibrated(flag(Setting.CALIBRATE))
            .refit(flag(Setting.REFIT))
            .calibrationExamples(value(Setting.CALIBRATION_EXAMPLES).asInt());
    for (JsonNode rule : value(Setting.LAYERS)) {
      conversion = LayerRules.apply(rule, conversion, weights, activations);
    }
    return conversion;
  }

  /** The constant that the key's word names. */
  public <E extends Enum<E>> E choice(String key, Class<E> type) {
    return Arrays.stream(type.getEnumConstants())
        .filter(constant -> Setting.wordFor(constant).equals(value(key).asText()))
        .findFirst()
        .orElseThrow();
  }

  public boolean isAuto(String key) {
    return value(key).asText().equals(Setting.AUTO);
  }

  public boolean isDefault(String key) {
    return value(key).equals(DEFAULTS.value(key));
  }

  public double number(String key) {
    return value(key).asDouble();
  }

  public int whole(String key) {
    return value(key).asInt();
  }

  public boolean flag(String key) {
    return value(key).asBoolean();
  }

  public String text(String key) {
    return value(key).asText();
  }

  JsonNode value(String key) {
    return requireNonNull(values.get(key), key);
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Settings && values.equals(((Settings) other).values);
  }

  @Override
  public int hashCode() {
    return values.hashCode();
  }

  /** The recipe as a file would hold it, with every setting. */
  @Override
  public String toString() {
    StringBuilder json = new StringBuilder("{\n  \"formatVersion\": " + FORMAT_VERSION);
    for (String section : SECTIONS) {
      json.append(
          namesIn(section).stream()
              .map(name -> "\n    \"" + name + "\": " + value(section + "." + name))
              .collect(Collectors.joining(",", ",\n  \"" + section + "\": {", "\n  }")));
    }
    return json.append("\n}\n").toString();
  }
}
