package org.dl4jebs.search.internal.recipe;

import java.math.BigDecimal;
import java.util.Arrays;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.BiFunction;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.dl4jebs.layers.WeightQuantizer;
import org.dl4jebs.layers.internal.files.EditedJson;
import org.dl4jebs.layers.internal.files.Spelling;
import org.dl4jebs.layers.internal.quantizer.Candidates;
import org.nd4j.shade.jackson.databind.JsonNode;

/** One key of a recipe, and the values that it takes. The defaults are in {@code default.json}. */
public final class Setting {
  public static final String SEARCH_EPOCHS = "search.epochs";
  public static final String MODE = "search.mode";
  public static final String STRENGTH_RATE = "search.strengthLearningRate";
  public static final String LAMBDA = "search.lambda";
  public static final String START_TEMPERATURE = "search.startTemperature";
  public static final String END_TEMPERATURE = "search.endTemperature";
  public static final String VALIDATION_SHARE = "search.validationShare";
  public static final String CLASSES = "search.classes";
  public static final String KEEP_BEST = "search.keepBest";
  public static final String FILL_BUDGET = "search.fillBudget";
  public static final String DISTILLATION = "retrain.distillation";
  public static final String LOW_BIT_DECAY = "retrain.lowBitWeightDecay";
  static final String WEIGHT_CANDIDATES = "convert.weightBits";
  static final String ACTIVATION_CANDIDATES = "convert.activationBits";
  public static final String SENSITIVITIES = "search.sensitivities";
  public static final String SCOPE = "convert.scope";
  static final String REFIT = "convert.refit";
  public static final String WEIGHT_QUANTIZER = "convert.weightQuantizer";
  static final String CALIBRATE = "convert.calibrate";
  public static final String CALIBRATION_EXAMPLES = "convert.calibrationExamples";
  static final String LAYERS = "convert.layers";
  public static final String HOLD_OUT = "retrain.holdOut";

  public static final String RETRAINED_EPOCHS = "retrain.epochs";
  public static final String TUNED_EXAMPLES = "tune.examples";
  public static final String TUNED_EPOCHS = "tune.epochs";

  /** The value that leaves a setting to be found for the model at hand. */
  static final String AUTO = "auto";

  /** Every key, as {@code section.name}. */
  static final Map<String, Setting> ALL = all();

  private static final int MILLION = 1_000_000;

  // Takes the key, for messages, and a value; returns the value in its one proper form.
  private final BiFunction<String, JsonNode, Object> reader;

  private Setting(BiFunction<String, JsonNode, Object> reader) {

    this.reader = reader;
  }

  static JsonNode json(Object value) {
    return NeuralNetConfiguration.mapper().valueToTree(value);
  }

  JsonNode read(String key, JsonNode value) {
    return json(reader.apply(key, value));
  }

  private static Map<String, Setting> all() {
    Map<String, Setting> all = new LinkedHashMap<>();
    all.put(WEIGHT_CANDIDATES, new Setting(Setting::candidates));
    all.put(ACTIVATION_CANDIDATES, new Setting(Setting::candidates));
    all.put(
        WEIGHT_QUANTIZER,
        oneOf(
            Arrays.stream(WeightQuantizer.values()).map(Setting::wordFor).toArray(String[]::new)));
    all.put(SCOPE, oneOf(AUTO, "convolutions", "inner", "all"));
    all.put(CALIBRATE, flag());
    all.put(REFIT, flag());
    all.put(CALIBRATION_EXAMPLES, whole(1));
    all.put(LAYERS, new Setting(LayerRules::read));
    all.put(MODE, oneOf("det", "sto", "random"));
    addStage(all, "search", autoOr(number(0, 10)));
    all.put(STRENGTH_RATE, number(0, 10));
    all.put(LAMBDA, number(0, MILLION));
    all.put(START_TEMPERATURE, number(0.01, 100));
    all.put(END_TEMPERATURE, number(0.01, 100));
    all.put(VALIDATION_SHARE, number(0.01, 0.99));
    all.put(CLASSES, whole(0));
    all.put(KEEP_BEST, flag());
    all.put(FILL_BUDGET, flag());
    all.put(SENSITIVITIES, flag());
    all.put(TUNED_EXAMPLES, whole(0));
    all.put(TUNED_EPOCHS, whole(0));
    addStage(all, "retrain", autoOr(number(0, 10)));
    all.put(RETRAINED_EPOCHS, autoOr(whole(0)));
    all.put(LOW_BIT_DECAY, number(0, 1));
    all.put(DISTILLATION, autoOr(number(0, 1)));
    all.put(HOLD_OUT, whole(0));
    addStage(all, "train", number(0, 10));
    return Collections.unmodifiableMap(all);
  }

  private static void addStage(Map<String, Setting> all, String section, Setting rate) {
    all.put(section + ".epochs", whole(0));
    all.put(section + ".batchSize", whole(1));
    all.put(section + ".optimizer", oneOf("sgd", "adam"));
    all.put(section + ".learningRate", rate);
    all.put(section + ".momentum", number(0, 0.999));
    all.put(section + ".weightDecay", number(0, 1));
  }

  private static Setting number(double least, double most) {
    return new Setting((key, value) -> inRange(key, EditedJson.number(value, key), least, most));
  }

  private static Setting autoOr(Setting other) {
    return new Setting(
        (key, value) ->
            value.asText().strip().equalsIgnoreCase(AUTO) ? AUTO : other.reader.apply(key, value));
  }

  private static Setting whole(int least) {
    return new Setting(
        (key, value) -> (int) inRange(key, EditedJson.integer(value, key), least, MILLION));
  }

  private static double inRange(String key, double value, double least, double most) {
    if (value < least || value > most) {
      throw new IllegalArgumentException(
          key + " must be from " + plain(least) + " to " + plain(most) + ", not " + plain(value));
    }
    return value;
  }

  private static String plain(double value) {
    return BigDecimal.valueOf(value).stripTrailingZeros().toPlainString();
  }

  private static Setting flag() {
    return new Setting(
        (key, value) ->
            Boolean.valueOf(Spelling.resolve(key, value.asText(), List.of("true", "false"))));
  }

  private static Setting oneOf(String... words) {
    return new Setting((key, value) -> Spelling.resolve(key, value.asText(), List.of(words)));
  }

  /** A list of bitwidths, or just one. */
  static int[] candidates(String key, JsonNode value) {
    int[] bits =
        IntStream.range(0, value.isArray() ? value.size() : 1)
            .map(i -> EditedJson.integer(value.isArray() ? value.get(i) : value, key))
            .toArray();
    try {
      return Candidates.checked(bits);
    } catch (IllegalArgumentException e) {
      throw new IllegalArgumentException(key + ": " + e.getMessage(), e);
    }
  }

  /** {@code PER_CHANNEL} is {@code perChannel}. */
  static String wordFor(Enum<?> constant) {
    return Pattern.compile("_(.)")
        .matcher(constant.name().toLowerCase(Locale.ROOT))
        .replaceAll(match -> match.group(1).toUpperCase(Locale.ROOT));
  }
}
