package org.dl4jebs.search.internal.recipe;

import java.util.List;
import java.util.function.BiFunction;
import java.util.stream.Collectors;
import org.nd4j.linalg.learning.config.Adam;
import org.nd4j.linalg.learning.config.IUpdater;
import org.nd4j.linalg.learning.config.Nesterovs;
import org.nd4j.linalg.schedule.ISchedule;

/** The settings of one stage's weight steps. */
public final class StageSettings {
  /** The highest rate that "auto" tries with SGD. */
  public static final double SGD_RATE = 0.01;

  /** What "auto" runs, if it runs any. */
  static final int AUTO_EPOCHS = 10;

  private static final double ADAM_RATE = 0.001;

  private final Settings settings;
  private final String section;
  private final BiFunction<Double, Integer, ISchedule> schedule;

  /** {@code schedule} takes the first learning rate and the number of steps. */
  public StageSettings(
      Settings settings, String section, BiFunction<Double, Integer, ISchedule> schedule) {
    this.settings = settings;
    this.section = section;
    this.schedule = schedule;
  }

  public int epochs() {
    return settings.isAuto(section + ".epochs") ? AUTO_EPOCHS : settings.whole(section + ".epochs");
  }

  public int batchSize() {
    return settings.whole(section + ".batchSize");
  }

  /** At the default, a stage takes its batches as they come. */
  public boolean setsBatchSize() {
    return !settings.isDefault(section + ".batchSize");
  }

  /**
   * What a checkpoint of this stage has to agree on, as version 1 wrote it. Later settings are left
   * out, or older checkpoints would no longer match; they show in the network, which has to agree
   * too.
   */
  public String fingerprint() {
    Settings earlier = settings.withoutTuning();
    Settings known =
        settings.isDefault(Setting.WEIGHT_QUANTIZER)
            ? earlier.with(Setting.WEIGHT_QUANTIZER, "perChannel")
            : earlier;
    return Setting.ALL.keySet().stream()
        .filter(key -> key.startsWith(section + ".") || key.startsWith("convert."))
        .filter(
            key ->
                !List.of(Setting.HOLD_OUT, Setting.SCOPE, Setting.REFIT, Setting.SENSITIVITIES)
                    .contains(key))
        .map(key -> key + "=" + known.value(key))
        .sorted()
        .collect(Collectors.joining());
  }

  public double weightDecay() {
    return settings.number(section + ".weightDecay");
  }

  public boolean hasAutoSettings() {
    return findsRate() || (settings.isAuto(Setting.DISTILLATION) && !section.equals("train"));
  }

  /** Whether steps are relative to the weights, at a rate that a short trial finds. */
  public boolean findsRate() {
    return settings.isAuto(section + ".learningRate");
  }

  /** The rate that is given, or the highest that a trial may find. */
  public double learningRate() {
    return findsRate()
        ? (usesSgd() ? SGD_RATE : ADAM_RATE)
        : settings.number(section + ".learningRate");
  }

  private boolean usesSgd() {
    return settings.value(section + ".optimizer").asText().equals("sgd");
  }

  /** With a learning rate that falls over so many steps. */
  public IUpdater updater(double learningRate, int steps) {
    return updater(schedule.apply(learningRate, steps));
  }

  public IUpdater updater(ISchedule rate) {
    double momentum = settings.number(section + ".momentum");
    if (usesSgd()) {
      return new Nesterovs(rate, momentum);
    }
    Adam adam = new Adam(rate);
    adam.setBeta1(momentum);
    return adam;
  }
}
