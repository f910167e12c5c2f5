package org.dl4jebs.compress.internal.output;

import java.io.IOException;
import java.nio.file.Path;
import java.util.EnumMap;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import org.dl4jebs.compress.internal.budget.RecipeEdits;
import org.dl4jebs.compress.internal.messages.Code;
import org.dl4jebs.compress.internal.messages.Problem;
import org.dl4jebs.compress.internal.messages.Setting;
import org.dl4jebs.layers.internal.files.EditedJson;
import org.dl4jebs.search.Recipe;
import org.nd4j.shade.jackson.databind.JsonNode;
import org.nd4j.shade.jackson.databind.node.JsonNodeFactory;
import org.nd4j.shade.jackson.databind.node.ObjectNode;

/** Everything that decides a run's result. Only a run with the same identity may resume it. */
public final class RunIdentity {
  /** Version 3 named the parts anew, and is the first to be stored with a finished result. */
  private static final int FORMAT_VERSION = 3;

  private static final String VERSION = "formatVersion";

  /** One part, with what a message calls it. */
  public enum Part {
    COMMAND("command"),
    MODEL("model"),
    RECIPE("recipe or number of epochs"),
    SEED(Setting.SEED),
    AUGMENT(Setting.AUGMENT),
    TARGET(Setting.TARGET),
    BITS(Setting.BITS),
    TEACHER(Setting.TEACHER),
    LATENCY_TABLE(Setting.LATENCY_TABLE),
    TRAINING_IMAGES("set of training images"),
    // No checkpoint depends on these.
    TEST_IMAGES("set of test images"),
    STEM_BITS(Setting.STEM_BITS),
    JUDGING("way of judging its outputs");

    @SuppressWarnings("ImmutableEnumChecker") // A string or a setting.
    private final Object name;

    Part(Object name) {
      this.name = name;
    }

    private String key() {
      return name().toLowerCase(Locale.ROOT).replace('_', '-');
    }

    /** Versions 1 and 2 stored a part under its name in a message of the command's. */
    private String earlierKey() {
      return name instanceof Setting ? "--" + key() : name.toString();
    }
  }

  private final Map<Part, String> parts = new EnumMap<>(Part.class);
  private final int version;

  public RunIdentity() {
    this(FORMAT_VERSION);
  }

  private RunIdentity(int version) {
    this.version = version;
  }

  public static RunIdentity read(JsonNode json) {
    EditedJson.checkVersion(json, FORMAT_VERSION);
    RunIdentity read = new RunIdentity(json.path(VERSION).asInt(1));
    for (Part part : Part.values()) {
      JsonNode value = json.get(read.version < 3 ? part.earlierKey() : part.key());
      if (value != null) {
        read.put(part, value.asText());
      }
    }
    read.parts.computeIfPresent(
        Part.COMMAND,
        (part, command) ->
            command.replace("Demo", "Compress").replace("Command", "").toLowerCase(Locale.ROOT));
    return read;
  }

  public ObjectNode toJson() {
    ObjectNode json = JsonNodeFactory.instance.objectNode().put(VERSION, version);
    parts.forEach((part, value) -> json.put(part.key(), value));
    return json;
  }

  public RunIdentity put(Part part, Object value) {
    parts.put(part, value.toString());
    return this;
  }

  /** The recipe as the release that stored this identity understood it. */
  public Recipe understand(Recipe recipe) {
    return version == 1 ? recipe.withoutAuto() : version == 2 ? recipe.withoutTuning() : recipe;
  }

  /** Runs of version 1 tried no ways to prepare images, and had no automatic settings. */
  public boolean isVersion1() {
    return version == 1;
  }

  /** The model's fingerprint, if a release that found preparations otherwise stored it. */
  public Optional<String> earlierModel() {
    return Optional.ofNullable(version < 3 ? parts.get(Part.MODEL) : null);
  }

  /** The recipe of a stored run. */
  public Recipe recipe() throws IOException {
    return understand(RecipeEdits.parse(parts.getOrDefault(Part.RECIPE, "{}")));
  }

  /** Refuses unless the other run has every part that this stored one has. */
  public void requireSame(RunIdentity other, Path where, boolean finished) throws IOException {
    for (Map.Entry<Part, String> stored : parts.entrySet()) {
      Part part = stored.getKey();
      String value = part == Part.RECIPE ? recipe().toString() : stored.getValue();
      if (!value.equals(other.parts.get(part))
          && (finished || part.compareTo(Part.TEST_IMAGES) < 0)) {
        throw differs(where, part).refusal();
      }
    }
  }

  public static Problem differs(Path where, Part part) {
    return Code.RUN_DIFFERS.because(
        "The run in %s was started with another %s. Resume it as it was, choose another %s, or"
            + " start again with %s in place of %s.",
        where, part.name, Setting.OUT, Setting.OVERWRITE, Setting.RESUME);
  }
}
