package org.dl4jebs.search;

import static java.util.Objects.requireNonNull;

import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.util.Arrays;
import java.util.Optional;
import java.util.Random;
import java.util.function.BiFunction;
import org.deeplearning4j.nn.api.Model;
import org.deeplearning4j.optimize.solvers.BaseOptimizer;
import org.dl4jebs.layers.BitwidthPlan;
import org.dl4jebs.layers.ModelSummary;
import org.dl4jebs.layers.QuantizedLayer;
import org.dl4jebs.layers.internal.Network;
import org.dl4jebs.layers.internal.Node;
import org.dl4jebs.layers.internal.Tensors;
import org.dl4jebs.layers.internal.runtime.QuantizedRuntime;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.dataset.api.MultiDataSet;

/** The state and steps of a search on one network. */
final class Search implements Checkpoint.State {
  // A little over the 95 % promised, so that rounding in a report cannot fall short of it.
  private static final double LEAST_USE = 0.96;
  private static final double PRIOR_WEIGHT = 16;
  private static final double PRIOR_STEPS = 100;

  private final Network network;
  private final Recipe recipe;
  private final ValidationStream validation;
  private final long plannedSteps;
  private final SearchSpace space;
  private final StrengthOptimizer optimizer;
  private final SearchHistory history = new SearchHistory();
  private final GradientPruning pruning;

  /** With no planned number of steps, 0, the temperature falls over the recipe's epochs instead. */
  Search(
      Network network,
      Budget budget,
      Recipe recipe,
      ValidationStream validation,
      long plannedSteps) {
    this.network = network;
    this.recipe = recipe;
    this.validation = validation;
    this.plannedSteps = plannedSteps;
    space =
        new SearchSpace(
            network, ModelSummary.of(network.model(), validation.sample().getFeatures()), budget);
    optimizer = new StrengthOptimizer(space, recipe);
    pruning = new GradientPruning(network);
    history.add(snapshot(Double.NaN));
    anneal();
  }

  Model model() {
    return network.model();
  }

  SearchSpace space() {
    return space;
  }

  SearchHistory history() {
    return history;
  }

  GradientPruning pruning() {
    return pruning;
  }

  /** Whether a plan has been applied, after which the network trains as any other does. */
  boolean isOver() {
    return ((QuantizedLayer) requireNonNull(space.nodes().get(0).config())).fixedBits().isPresent();
  }

  /** One strength step. The network must be in the middle of a training step. */
  void step() {
    MultiDataSet batch = validation.next();
    double examples = (double) batch.getFeatures(0).size(0);
    double[][] gradient = space.zeros();
    pruning.forStrengthStep();
    double loss =
        network.probe(
            batch,
            () ->
                read(
                    gradient,
                    (node, name) -> ((QuantizedRuntime) node.runtime()).gradientOf(name),
                    1 / examples));
    if (!Double.isFinite(loss)
        || !Arrays.stream(gradient).flatMapToDouble(Arrays::stream).allMatch(Double::isFinite)) {
      throw Divergence.at("strength step " + (optimizer.steps() + 1), network, batch);
    }
    double[][] strengths = strengths();
    optimizer.step(strengths, gradient);
    write(strengths);
    if (history.wants(optimizer.steps())) {
      history.add(snapshot(Double.NaN));
    }
    anneal();
  }

  void endEpoch() {
    history.add(snapshot(validation.accuracy(network)));
    anneal();
  }

  private void anneal() {
    if (recipe.mode() != SearchMode.STO) {
      return;
    }
    double done =
        plannedSteps > 0
            ? (double) optimizer.steps() / (double) plannedSteps
            : (double) BaseOptimizer.getEpochCount(model())
                / Math.max(1, recipe.search().epochs() - 1);
    double start = recipe.number(Setting.START_TEMPERATURE);
    double temperature =
        start + Math.min(1, done) * (recipe.number(Setting.END_TEMPERATURE) - start);
    space
        .nodes()
        .forEach(
            node ->
                ((QuantizedLayer) requireNonNull(node.config())).setGumbelTemperature(temperature));
  }

  /** The paper's random baseline. */
  void randomize(long seed) {
    Random random = new Random(seed);
    double[][] strengths = space.zeros();
    for (double[] vector : strengths) {
      Arrays.setAll(vector, i -> random.nextGaussian());
    }
    write(strengths);
  }

  BitwidthPlan plan() {
    Optional<SearchSnapshot> best =
        recipe.flag(Setting.KEEP_BEST) ? history.mostAccurate() : Optional.empty();
    double[][] strengths = best.map(SearchSnapshot::strengths).orElseGet(this::strengths);
    if (!recipe.flag(Setting.FILL_BUDGET)) {
      return space.mostProbable(strengths, 0);
    }
    return space.mostProbable(
        recipe.mode() == SearchMode.RANDOM ? strengths : withPrior(strengths), LEAST_USE);
  }

  /**
   * After only a few steps the strengths are mostly noise, and a plan drawn from noise is far worse
   * than a uniform one. Until they have had time to move, each candidate is also charged for its
   * squared rounding error, which falls fourfold with each bit and so favours even bitwidths.
   */
  private double[][] withPrior(double[][] strengths) {
    double weight = PRIOR_WEIGHT * Math.max(0, 1 - (double) optimizer.steps() / PRIOR_STEPS);
    double[][] scores = space.zeros();
    for (int vector = 0; vector < scores.length; vector++) {
      for (int i = 0; i < scores[vector].length; i++) {
        scores[vector][i] =
            strengths[vector][i] - weight * Math.pow(4, -space.candidates(vector)[i]);
      }
    }
    return scores;
  }

  private SearchSnapshot snapshot(double accuracy) {
    return new SearchSnapshot(space, optimizer.steps(), optimizer.lambda(0), accuracy, strengths());
  }

  private double[][] strengths() {
    double[][] strengths = space.zeros();
    read(strengths, Node::param, 1);
    return strengths;
  }

  private void read(double[][] target, BiFunction<Node, String, INDArray> source, double scale) {
    for (int vector = 0; vector < target.length; vector++) {
      if (target[vector].length > 1) {
        float[] values =
            Tensors.toFloats(
                source.apply(space.nodes().get(vector / 2), SearchSpace.paramOf(vector)));
        Arrays.setAll(target[vector], i -> values[i] * scale);
      }
    }
  }

  private void write(double[][] strengths) {
    for (int vector = 0; vector < strengths.length; vector++) {
      if (strengths[vector].length > 1) {
        Tensors.assign(
            space.nodes().get(vector / 2).param(SearchSpace.paramOf(vector)), strengths[vector]);
      }
    }
  }

  @Override
  public void save(DataOutputStream out) throws IOException {
    optimizer.save(out);
    validation.save(out);
    history.save(out);
  }

  @Override
  public void restore(DataInputStream in) throws IOException {
    optimizer.restore(in);
    validation.restore(in);
    history.restore(space, in);
    anneal();
  }
}
