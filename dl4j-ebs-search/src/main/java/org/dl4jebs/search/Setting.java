package org.dl4jebs.search;

import java.math.BigDecimal;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BiFunction;
import java.util.stream.IntStream;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.dl4jebs.layers.internal.Candidates;
import org.dl4jebs.layers.internal.EditedJson;
import org.dl4jebs.layers.internal.Spelling;
import org.nd4j.shade.jackson.databind.JsonNode;

/** One key of a recipe: its default, and the values that it takes. */
final class Setting {
  static final String MODE = "search.mode";
  static final String STRENGTH_RATE = "search.strengthLearningRate";
  static final String LAMBDA = "search.lambda";
  static final String START_TEMPERATURE = "search.startTemperature";
  static final String END_TEMPERATURE = "search.endTemperature";
  static final String VALIDATION_SHARE = "search.validationShare";
  static final String CLASSES = "search.classes";
  static final String KEEP_BEST = "search.keepBest";
  static final String FILL_BUDGET = "search.fillBudget";
  static final String DISTILLATION = "retrain.distillation";
  static final String LOW_BIT_DECAY = "retrain.lowBitWeightDecay";
  static final String WEIGHT_CANDIDATES = "convert.weightBits";
  static final String ACTIVATION_CANDIDATES = "convert.activationBits";
  static final String WEIGHT_QUANTIZER = "convert.weightQuantizer";
  static final String CALIBRATE = "convert.calibrate";
  static final String CALIBRATION_EXAMPLES = "convert.calibrationExamples";
  static final String LAYERS = "convert.layers";
  static final String HOLD_OUT = "retrain.holdOut";

  /** The value that leaves a setting to be found for the model at hand. */
  static final String AUTO = "auto";

  /** Every key, as {@code section.name}. */
  static final Map<String, Setting> ALL = all();

  private static final int MILLION = 1_000_000;

  final JsonNode fallback;
  // Takes the key, for messages, and a value; returns the value in its one proper form.
  private final BiFunction<String, JsonNode, Object> reader;

  private Setting(Object fallback, BiFunction<String, JsonNode, Object> reader) {
    this.fallback = json(fallback);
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
    all.put(WEIGHT_CANDIDATES, new Setting(Candidates.defaults(), Setting::candidates));
    all.put(ACTIVATION_CANDIDATES, new Setting(Candidates.defaults(), Setting::candidates));
    all.put(WEIGHT_QUANTIZER, oneOf("perChannel", "tanh"));
    all.put(CALIBRATE, flag(true));
    all.put(CALIBRATION_EXAMPLES, whole(512, 1));
    all.put(LAYERS, new Setting(List.of(), LayerRules::read));
    all.put(MODE, oneOf("det", "sto", "random"));
    addStage(all, "search", 2, 64, autoOrNumber(0, 10), 1e-4);
    all.put(STRENGTH_RATE, number(0.02, 0, 10));
    all.put(LAMBDA, number(0, 0, MILLION));
    all.put(START_TEMPERATURE, number(1, 0.01, 100));
    all.put(END_TEMPERATURE, number(0.4, 0.01, 100));
    all.put(VALIDATION_SHARE, number(0.5, 0.01, 0.99));
    all.put(CLASSES, whole(0, 0));
    all.put(KEEP_BEST, flag(true));
    all.put(FILL_BUDGET, flag(true));
    addStage(all, "retrain", 10, 64, autoOrNumber(0, 10), 1e-4);
    all.put(LOW_BIT_DECAY, number(1e-4, 0, 1));
    all.put(DISTILLATION, autoOrNumber(0, 1));
    all.put(HOLD_OUT, whole(512, 0));
    addStage(all, "train", 30, 64, number(0.05, 0, 10), 5e-4);
    return Collections.unmodifiableMap(all);
  }

  private static void addStage(
      Map<String, Setting> all,
      String section,
      int epochs,
      int batchSize,
      Setting rate,
      double decay) {
    all.put(section + ".epochs", whole(epochs, 0));
    all.put(section + ".batchSize", whole(batchSize, 1));
    all.put(section + ".optimizer", oneOf("sgd", "adam"));
    all.put(section + ".learningRate", rate);
    all.put(section + ".momentum", number(0.9, 0, 0.999));
    all.put(section + ".weightDecay", number(decay, 0, 1));
  }

  private static Setting number(double fallback, double least, double most) {
    return new Setting(
        fallback, (key, value) -> inRange(key, EditedJson.number(value, key), least, most));
  }

  private static Setting autoOrNumber(double least, double most) {
    return new Setting(
        AUTO,
        (key, value) ->
            value.asText().strip().equalsIgnoreCase(AUTO)
                ? AUTO
                : (Object) inRange(key, EditedJson.number(value, key), least, most));
  }

  private static Setting whole(int fallback, int least) {
    return new Setting(
        fallback,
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

  private static Setting flag(boolean fallback) {
    return new Setting(
        fallback,
        (key, value) ->
            Boolean.valueOf(Spelling.resolve(key, value.asText(), List.of("true", "false"))));
  }

  /** The first is the default. */
  private static Setting oneOf(String... words) {
    return new Setting(
        words[0], (key, value) -> Spelling.resolve(key, value.asText(), List.of(words)));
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
}
