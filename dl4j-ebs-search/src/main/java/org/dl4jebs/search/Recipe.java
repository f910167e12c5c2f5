package org.dl4jebs.search;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import org.dl4jebs.layers.Conversion;
import org.dl4jebs.layers.internal.files.EditedJson;
import org.dl4jebs.search.internal.recipe.Setting;
import org.dl4jebs.search.internal.recipe.Settings;
import org.dl4jebs.search.internal.recipe.StageSettings;
import org.jspecify.annotations.Nullable;

/**
 * The settings of conversion, search, tuning, retraining and float training. Immutable. A recipe
 * file gives only what differs from the defaults:
 *
 * <pre>{@code
 * {"formatVersion": 3, "search": {"mode": "sto", "epochs": 10}, "retrain": {"epochs": 50}}
 * }</pre>
 */
public final class Recipe {
  private final Settings settings;

  private Recipe(Settings settings) {
    this.settings = settings;
  }

  /** What measured best. */
  public static Recipe defaults() {
    return new Recipe(Settings.DEFAULTS);
  }

  /** The names that {@link #named} takes. */
  public static List<String> names() {
    return Settings.BUNDLED;
  }

  /**
   * One of the recipes that come with the library.
   *
   * @throws IllegalArgumentException if the name is not among {@link #names}
   */
  public static Recipe named(String name) {
    return new Recipe(Settings.DEFAULTS.withBundled(name));
  }

  /**
   * Reads a recipe in any Unicode encoding, with keys in any letter case.
   *
   * @throws IOException if the file cannot be read, is over 4 MB, or has an unknown key or a bad
   *     value
   */
  public static Recipe read(Path file) throws IOException {
    return new Recipe(EditedJson.read(file, Settings.DEFAULTS::withJson));
  }

  /**
   * A copy with one setting changed: {@code with("search.epochs", 10)}.
   *
   * @param value what the file would hold: a number, boolean, word, array or list
   * @throws IllegalArgumentException if there is no such key, or it does not take the value
   */
  public Recipe with(String key, Object value) {
    return new Recipe(settings.with(key, value));
  }

  /** The {@code convert} section. */
  public Conversion conversion() {
    return settings.conversion();
  }

  /** The most examples that conversion reads. */
  public int calibrationExamples() {
    return settings.whole(Setting.CALIBRATION_EXAMPLES);
  }

  public Stage search() {
    return new Stage("search");
  }

  /** The most examples that each block is tuned on, repeats included; 0 for no tuning. */
  public int tunedExamples() {
    return tunedEpochs() == 0 ? 0 : settings.whole(Setting.TUNED_EXAMPLES);
  }

  /** The most times that tuning shows a block one example. */
  public int tunedEpochs() {
    return settings.whole(Setting.TUNED_EPOCHS);
  }

  public Stage retrain() {
    return new Stage("retrain");
  }

  /** Whether compression skips retraining unless a short trial shows that it pays. */
  public boolean retrainsOnlyIfItPays() {
    return settings.isAuto(Setting.RETRAINED_EPOCHS);
  }

  /** Float training. */
  public Stage train() {
    return new Stage("train");
  }

  public SearchMode mode() {
    return settings.choice(Setting.MODE, SearchMode.class);
  }

  /** The share of the training examples that a search sets aside for its strength steps. */
  public double validationShare() {
    return settings.number(Setting.VALIDATION_SHARE);
  }

  /** How many classes to sample for a search, or 0 for all. */
  public int searchClasses() {
    return settings.whole(Setting.CLASSES);
  }

  /**
   * The teacher's share, from 0 to 1, in the labels of retraining; 1 if it {@link
   * #imitatesTeacher}.
   */
  public double distillation() {
    return imitatesTeacher() ? 1 : settings.number(Setting.DISTILLATION);
  }

  /**
   * Whether search and retraining aim at a teacher's logits, in place of the network's own loss.
   */
  public boolean imitatesTeacher() {
    return settings.isAuto(Setting.DISTILLATION);
  }

  /** Whether compression measures {@link Sensitivities}, and starts its search from them. */
  public boolean usesSensitivities() {
    return settings.flag(Setting.SENSITIVITIES) && mode() != SearchMode.RANDOM;
  }

  /** The most training images that compression holds out to compare its stages on; 0 for none. */
  public int holdOut() {
    return settings.whole(Setting.HOLD_OUT);
  }

  /**
   * The recipe with {@code auto} replaced by the defaults that version 1 checkpoints were written
   * under: a learning rate of 0.01 no distillation, the per-channel quantizer on convolutions
   * alone, and no sensitivities or tuning. It holds no images out.
   */
  public Recipe withoutAuto() {
    Recipe fixed = withoutTuning().with(Setting.HOLD_OUT, 0).with(Setting.SENSITIVITIES, false);
    fixed = settings.isAuto(Setting.SCOPE) ? fixed.with(Setting.SCOPE, "convolutions") : fixed;
    fixed =
        settings.isDefault(Setting.WEIGHT_QUANTIZER)
            ? fixed.with(Setting.WEIGHT_QUANTIZER, "perChannel")
            : fixed;
    for (String key : List.of("search.learningRate", "retrain.learningRate")) {
      fixed = settings.isAuto(key) ? fixed.with(key, StageSettings.SGD_RATE) : fixed;
    }
    return imitatesTeacher() ? fixed.with(Setting.DISTILLATION, 0) : fixed;
  }

  /**
   * The recipe as a file before version 3 has it: with no tuning, and with retraining that runs
   * whether it pays or not.
   */
  public Recipe withoutTuning() {
    return new Recipe(settings.withoutTuning());
  }

  Settings settings() {
    return settings;
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Recipe && settings.equals(((Recipe) other).settings);
  }

  @Override
  public int hashCode() {
    return settings.hashCode();
  }

  /** The recipe as a file would hold it, with every setting. */
  @Override
  public String toString() {
    return settings.toString();
  }

  /** The settings of one stage's weight steps. */
  public final class Stage {
    final StageSettings weightSteps;

    private Stage(String section) {
      weightSteps = new StageSettings(settings, section, CosineSchedule::new);
    }

    public int epochs() {
      return weightSteps.epochs();
    }

    /** A {@link Trainer} regroups its data into batches of this size, unless it is the default. */
    public int batchSize() {
      return weightSteps.batchSize();
    }
  }
}
