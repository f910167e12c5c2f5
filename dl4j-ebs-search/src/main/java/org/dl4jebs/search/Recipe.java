package org.dl4jebs.search;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.dl4jebs.layers.Conversion;
import org.dl4jebs.layers.WeightQuantizer;
import org.dl4jebs.layers.internal.EditedJson;
import org.dl4jebs.layers.internal.Spelling;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.learning.config.Adam;
import org.nd4j.linalg.learning.config.IUpdater;
import org.nd4j.linalg.learning.config.Nesterovs;
import org.nd4j.linalg.schedule.ISchedule;
import org.nd4j.shade.jackson.databind.JsonNode;

/**
 * The settings of conversion, search, retraining and float training. Immutable. A recipe file gives
 * only what differs from the defaults:
 *
 * <pre>{@code
 * {"formatVersion": 1, "search": {"mode": "sto", "epochs": 10}, "retrain": {"epochs": 50}}
 * }</pre>
 */
public final class Recipe {
  private static final int FORMAT_VERSION = 1;
  private static final List<String> SECTIONS = List.of("convert", "search", "retrain", "train");
  private static final List<String> BUNDLED = List.of("default", "paper", "paper-imagenet");

  // The highest rates that "auto" tries.
  private static final double SGD_RATE = 0.01;
  private static final double ADAM_RATE = 0.001;

  private final Map<String, JsonNode> values;

  private Recipe(Map<String, JsonNode> values) {
    this.values = values;
  }

  /** What measured best. */
  public static Recipe defaults() {
    Map<String, JsonNode> values = new LinkedHashMap<>();
    Setting.ALL.forEach((key, setting) -> values.put(key, setting.fallback));
    return new Recipe(values);
  }

  /** The names that {@link #named} takes. */
  public static List<String> names() {
    return BUNDLED;
  }

  /** One of the recipes in the zoo-configs jar, which must be on the class path. */
  public static Recipe named(String name) {
    String file = Spelling.resolve("recipe", name, BUNDLED) + ".json";
    try (InputStream in = Recipe.class.getResourceAsStream("/org/dl4jebs/zoo/recipes/" + file)) {
      if (in == null) {
        throw new IllegalStateException(
            "The recipe '" + name + "' is in org.dl4jebs:zoo-configs: add that dependency");
      }
      return EditedJson.read(in, file, Recipe::fromJson);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Reads a recipe in any Unicode encoding, with keys in any letter case. The limit is 4 MB. */
  public static Recipe read(Path file) throws IOException {
    return EditedJson.read(file, Recipe::fromJson);
  }

  private static Recipe fromJson(JsonNode root) {
    EditedJson.checkVersion(root, FORMAT_VERSION);
    Map<String, JsonNode> sections =
        EditedJson.members(
            root,
            "a recipe",
            Stream.concat(Stream.of("formatVersion"), SECTIONS.stream())
                .collect(Collectors.toList()));
    Recipe recipe = defaults();
    for (String section : SECTIONS) {
      if (sections.containsKey(section)) {
        for (Map.Entry<String, JsonNode> member :
            EditedJson.members(sections.get(section), "'" + section + "'", namesIn(section))
                .entrySet()) {
          recipe = recipe.with(section + "." + member.getKey(), member.getValue());
        }
      }
    }
    return recipe;
  }

  private static List<String> namesIn(String section) {
    return Setting.ALL.keySet().stream()
        .filter(key -> key.startsWith(section + "."))
        .map(key -> key.substring(section.length() + 1))
        .collect(Collectors.toList());
  }

  /**
   * A copy with one setting changed: {@code with("search.epochs", 10)}.
   *
   * @param value what the file would hold: a number, boolean, word, array or list
   */
  public Recipe with(String key, Object value) {
    String proper = Spelling.resolve("recipe key", key, Setting.ALL.keySet());
    Map<String, JsonNode> changed = new LinkedHashMap<>(values);
    changed.put(proper, requireNonNull(Setting.ALL.get(proper)).read(proper, Setting.json(value)));
    return new Recipe(changed);
  }

  /** The {@code convert} section. */
  public Conversion conversion() {
    int[] weights = Setting.candidates(Setting.WEIGHT_CANDIDATES, value(Setting.WEIGHT_CANDIDATES));
    int[] activations =
        Setting.candidates(Setting.ACTIVATION_CANDIDATES, value(Setting.ACTIVATION_CANDIDATES));
    Conversion conversion =
        Conversion.defaults()
            .candidateBits(weights, activations)
            .weightQuantizer(
                value(Setting.WEIGHT_QUANTIZER).asText().equals("tanh")
                    ? WeightQuantizer.TANH
                    : WeightQuantizer.PER_CHANNEL)
            .calibrated(flag(Setting.CALIBRATE))
            .calibrationExamples(calibrationExamples());
    for (JsonNode rule : value(Setting.LAYERS)) {
      conversion = LayerRules.apply(rule, conversion, weights, activations);
    }
    return conversion;
  }

  /** The most examples that conversion reads. */
  public int calibrationExamples() {
    return value(Setting.CALIBRATION_EXAMPLES).asInt();
  }

  public Stage search() {
    return new Stage("search");
  }

  public Stage retrain() {
    return new Stage("retrain");
  }

  /** Float training. */
  public Stage train() {
    return new Stage("train");
  }

  public SearchMode mode() {
    return SearchMode.valueOf(value(Setting.MODE).asText().toUpperCase(Locale.ROOT));
  }

  /** The share of the training examples that a search sets aside for its strength steps. */
  public double validationShare() {
    return number(Setting.VALIDATION_SHARE);
  }

  /** How many classes to sample for a search, or 0 for all. */
  public int searchClasses() {
    return value(Setting.CLASSES).asInt();
  }

  /**
   * The teacher's share, from 0 to 1, in the labels of retraining; 1 if it {@link
   * #imitatesTeacher}.
   */
  public double distillation() {
    return imitatesTeacher() ? 1 : number(Setting.DISTILLATION);
  }

  /**
   * Whether search and retraining aim at a teacher's logits, in place of the network's own loss.
   */
  public boolean imitatesTeacher() {
    return isAuto(Setting.DISTILLATION);
  }

  /** The most training images that compression holds out to compare its stages on; 0 for none. */
  public int holdOut() {
    return value(Setting.HOLD_OUT).asInt();
  }

  /**
   * The recipe with {@code auto} replaced by the defaults that version 1 checkpoints were written
   * under: a learning rate of 0.01 and no distillation. It holds no images out.
   */
  public Recipe withoutAuto() {
    Recipe fixed = with(Setting.HOLD_OUT, 0);
    for (String key : List.of("search.learningRate", "retrain.learningRate")) {
      fixed = isAuto(key) ? fixed.with(key, SGD_RATE) : fixed;
    }
    return imitatesTeacher() ? fixed.with(Setting.DISTILLATION, 0) : fixed;
  }

  private boolean isAuto(String key) {
    return value(key).isTextual();
  }

  double number(String key) {
    return value(key).asDouble();
  }

  boolean flag(String key) {
    return value(key).asBoolean();
  }

  private JsonNode value(String key) {
    return requireNonNull(values.get(key), key);
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Recipe && values.equals(((Recipe) other).values);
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

  /** The settings of one stage's weight steps. */
  public final class Stage {
    private final String section;

    private Stage(String section) {
      this.section = section;
    }

    public int epochs() {
      return value(section + ".epochs").asInt();
    }

    /** For whoever makes the batches; the trainer takes them as they come. */
    public int batchSize() {
      return value(section + ".batchSize").asInt();
    }

    /**
     * What a checkpoint of this stage has to agree on. A setting added in a later release must be
     * left out while it has its default, or older checkpoints would no longer match.
     */
    String fingerprint() {
      return values.entrySet().stream()
          .filter(
              entry ->
                  entry.getKey().startsWith(section + ".") || entry.getKey().startsWith("convert."))
          .filter(entry -> !entry.getKey().equals(Setting.HOLD_OUT))
          .map(Object::toString)
          .sorted()
          .collect(Collectors.joining());
    }

    double weightDecay() {
      return number(section + ".weightDecay");
    }

    boolean hasAutoSettings() {
      return findsRate() || (imitatesTeacher() && !section.equals("train"));
    }

    /** Whether steps are relative to the weights, at a rate that a short trial finds. */
    boolean findsRate() {
      return isAuto(section + ".learningRate");
    }

    /** The rate that is given, or the highest that a trial may find. */
    double learningRate() {
      return findsRate() ? (usesSgd() ? SGD_RATE : ADAM_RATE) : number(section + ".learningRate");
    }

    private boolean usesSgd() {
      return value(section + ".optimizer").asText().equals("sgd");
    }

    /** With a learning rate that falls along a half cosine over so many steps. */
    IUpdater updater(double learningRate, int steps) {
      ISchedule rate = new CosineSchedule(learningRate, steps);
      double momentum = number(section + ".momentum");
      if (usesSgd()) {
        return new Nesterovs(rate, momentum);
      }
      Adam adam = new Adam(rate);
      adam.setBeta1(momentum);
      return adam;
    }
  }
}
