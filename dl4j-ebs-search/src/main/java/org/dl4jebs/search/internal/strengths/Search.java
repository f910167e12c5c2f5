package org.dl4jebs.search.internal.strengths;

import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.OptionalDouble;
import java.util.Random;
import org.deeplearning4j.optimize.solvers.BaseOptimizer;
import org.dl4jebs.layers.BitwidthPlan;
import org.dl4jebs.layers.ModelSummary;
import org.dl4jebs.layers.internal.network.Network;
import org.dl4jebs.search.SearchMode;
import org.dl4jebs.search.internal.recipe.Setting;
import org.dl4jebs.search.internal.recipe.Settings;

/**
 * The strengths, their optimizer and their history. They are kept here and not in a network, so
 * that they outlast the copies that parallel training makes and throws away.
 */
public final class Search {
  // A little over the 95 % promised, so that rounding in a report cannot fall short of it.
  static final double LEAST_USE = 0.96;

  private static final double PRIOR_WEIGHT = 16;
  private static final double PRIOR_STEPS = 100;

  private final Settings settings;
  private final ValidationStream validation;
  private final long plannedSteps;
  private final int firstEpoch;
  private final SearchSpace space;
  private final StrengthOptimizer optimizer;
  private final boolean startsEven;
  private final SearchHistory history = new SearchHistory();
  // Replaced, never changed: snapshots and networks hold on to earlier values.
  private double[][] strengths;

  /** With no planned number of steps, 0, the temperature falls over the recipe's epochs instead. */
  public Search(
      Network network,
      List<Limit> budget,
      Settings settings,
      ValidationStream validation,
      long plannedSteps) {
    this.settings = settings;
    this.validation = validation;
    this.plannedSteps = plannedSteps;
    firstEpoch = BaseOptimizer.getEpochCount(network.model());
    space =
        new SearchSpace(
            network, ModelSummary.of(network.model(), validation.sample().getFeatures()), budget);
    optimizer = new StrengthOptimizer(space, settings);
    strengths = space.strengthsIn(network);
    startsEven =
        Arrays.stream(strengths)
            .flatMapToDouble(Arrays::stream)
            .allMatch(strength -> strength == 0);
    history.add(snapshot(Double.NaN));
  }

  public SearchSpace space() {
    return space;
  }

  ValidationStream validation() {
    return validation;
  }

  synchronized long steps() {
    return optimizer.steps();
  }

  /** Takes the gradient of the mean validation loss, and returns the new strengths. */
  synchronized double[][] step(double[][] gradient) {
    double[][] moved = Arrays.stream(strengths).map(double[]::clone).toArray(double[][]::new);
    optimizer.step(moved, gradient);
    set(moved);
    if (history.wants(optimizer.steps())) {
      history.add(snapshot(Double.NaN));
    }
    return strengths;
  }

  /** The paper's random baseline. */
  synchronized double[][] randomize(long seed) {
    Random random = new Random(seed);
    double[][] drawn = space.zeros();
    for (double[] vector : drawn) {
      Arrays.setAll(vector, i -> random.nextGaussian());
    }
    set(drawn);
    return strengths;
  }

  /** Rounds to float32, in which a checkpoint holds them, so that a resumed run is exact. */
  private void set(double[][] values) {
    for (double[] vector : values) {
      Arrays.setAll(vector, i -> vector.length == 1 ? 0 : (float) vector[i]);
    }
    strengths = values;
  }

  synchronized void endEpoch(double accuracy) {
    history.add(snapshot(accuracy));
  }

  /** Of the Gumbel noise, if there is any. */
  synchronized OptionalDouble temperature(int epoch) {
    if (settings.choice(Setting.MODE, SearchMode.class) != SearchMode.STO) {
      return OptionalDouble.empty();
    }
    double done =
        plannedSteps > 0
            ? (double) optimizer.steps() / (double) plannedSteps
            : (double) Math.max(0, epoch - firstEpoch)
                / Math.max(1, settings.whole(Setting.SEARCH_EPOCHS) - 1);
    double start = settings.number(Setting.START_TEMPERATURE);
    return OptionalDouble.of(
        start + Math.min(1, done) * (settings.number(Setting.END_TEMPERATURE) - start));
  }

  public synchronized List<Snapshot> history() {
    return history.snapshots();
  }

  public synchronized BitwidthPlan plan() {
    Optional<Snapshot> best =
        settings.flag(Setting.KEEP_BEST) ? history.mostAccurate() : Optional.empty();
    double[][] chosen = best.map(Snapshot::strengths).orElse(strengths);
    if (!settings.flag(Setting.FILL_BUDGET)) {
      return space.mostProbable(chosen, 0);
    }
    return space.mostProbable(
        settings.choice(Setting.MODE, SearchMode.class) == SearchMode.RANDOM || !startsEven
            ? chosen
            : withPrior(chosen),
        LEAST_USE);
  }

  /**
   * After only a few steps the strengths are mostly noise, and a plan drawn from noise is far worse
   * than a uniform one. Until they have had time to move, each candidate is also charged for its
   * squared rounding error, which falls fourfold with each bit and so favours even bitwidths.
   * Strengths that were given a start need no such help.
   */
  private double[][] withPrior(double[][] learned) {
    double weight = PRIOR_WEIGHT * Math.max(0, 1 - (double) optimizer.steps() / PRIOR_STEPS);
    double[][] scores = space.zeros();
    for (int vector = 0; vector < scores.length; vector++) {
      for (int i = 0; i < scores[vector].length; i++) {
        scores[vector][i] = learned[vector][i] - weight * Math.pow(4, -space.candidates(vector)[i]);
      }
    }
    return scores;
  }

  private Snapshot snapshot(double accuracy) {
    return new Snapshot(space, optimizer.steps(), optimizer.lambda(0), accuracy, strengths);
  }

  synchronized void save(DataOutputStream out) throws IOException {
    optimizer.save(out);
    validation.save(out);
    history.save(out);
  }

  /** The strengths are among the parameters of the network, which must be restored already. */
  synchronized void restore(DataInputStream in, Network network) throws IOException {
    strengths = space.strengthsIn(network);
    optimizer.restore(in);
    validation.restore(in);
    history.restore(space, in);
  }
}
