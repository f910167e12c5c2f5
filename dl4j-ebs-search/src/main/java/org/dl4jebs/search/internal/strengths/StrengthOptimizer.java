package org.dl4jebs.search.internal.strengths;

import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import org.dl4jebs.layers.internal.quantizer.Mixture;
import org.dl4jebs.search.internal.recipe.Setting;
import org.dl4jebs.search.internal.recipe.Settings;
import org.dl4jebs.search.internal.training.Checkpoint;

/** Adam on the strengths, for the validation loss plus {@code lambda * max(0, cost - target)}. */
final class StrengthOptimizer {
  private static final double FIRST_DECAY = 0.9;
  private static final double SECOND_DECAY = 0.999;
  private static final double EPSILON = 1e-8;
  private static final double LAMBDA_GROWTH = 1.03;
  // Lambda times the target, which has no unit. The bounds let it come back within a few hundred
  // steps.
  private static final double FIRST_PRESSURE = 0.5;
  private static final double LEAST_PRESSURE = 1e-3;
  private static final double MOST_PRESSURE = 1e2;

  private final SearchSpace space;
  private final Settings settings;
  private final double[][] firstMoments;
  private final double[][] secondMoments;
  private final double[] pressures;
  private long steps;

  StrengthOptimizer(SearchSpace space, Settings settings) {
    this.space = space;
    this.settings = settings;
    firstMoments = space.zeros();
    secondMoments = space.zeros();
    double lambda = settings.number(Setting.LAMBDA);
    pressures =
        Arrays.stream(space.limits())
            .map(limit -> lambda > 0 ? lambda * limit : FIRST_PRESSURE)
            .toArray();
  }

  static double[][] probabilities(double[][] strengths) {
    return Arrays.stream(strengths).map(Mixture::softmax).toArray(double[][]::new);
  }

  long steps() {
    return steps;
  }

  /** In loss per unit of the limit's cost. */
  double lambda(int limit) {
    return pressures[limit] / space.limits()[limit];
  }

  /** Moves the strengths. The gradient is that of the mean validation loss, and is used up. */
  void step(double[][] strengths, double[][] gradient) {
    double[][] probabilities = probabilities(strengths);
    for (int limit = 0; limit < pressures.length; limit++) {
      addPenalty(limit, probabilities, gradient);
    }
    steps++;
    double rate = settings.number(Setting.STRENGTH_RATE);
    double firstBias = 1 - Math.pow(FIRST_DECAY, (double) steps);
    double secondBias = 1 - Math.pow(SECOND_DECAY, (double) steps);
    for (int vector = 0; vector < strengths.length; vector++) {
      double[] first = firstMoments[vector];
      double[] second = secondMoments[vector];
      for (int i = 0; i < first.length; i++) {
        double g = gradient[vector][i];
        first[i] += (1 - FIRST_DECAY) * (g - first[i]);
        second[i] += (1 - SECOND_DECAY) * (g * g - second[i]);
        strengths[vector][i] -=
            rate * first[i] / firstBias / (Math.sqrt(second[i] / secondBias) + EPSILON);
      }
    }
  }

  private void addPenalty(int limit, double[][] probabilities, double[][] gradient) {
    double[][] byProbability = space.zeros();
    boolean over = space.expectedUse(limit, probabilities, byProbability) > 1;
    if (over) {
      for (int vector = 0; vector < gradient.length; vector++) {
        double[] byStrength = Mixture.softmaxGradient(probabilities[vector], byProbability[vector]);
        for (int i = 0; i < byStrength.length; i++) {
          gradient[vector][i] += pressures[limit] * byStrength[i];
        }
      }
    }
    if (settings.number(Setting.LAMBDA) == 0) {
      double changed = over ? pressures[limit] * LAMBDA_GROWTH : pressures[limit] / LAMBDA_GROWTH;
      pressures[limit] = Math.max(LEAST_PRESSURE, Math.min(MOST_PRESSURE, changed));
    }
  }

  void save(DataOutputStream out) throws IOException {
    out.writeLong(steps);
    for (double[][] state : List.of(firstMoments, secondMoments, new double[][] {pressures})) {
      Checkpoint.write(out, state);
    }
  }

  void restore(DataInputStream in) throws IOException {
    steps = in.readLong();
    for (double[][] state : List.of(firstMoments, secondMoments, new double[][] {pressures})) {
      Checkpoint.read(in, state);
    }
  }
}
