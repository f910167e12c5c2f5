package org.dl4jebs.search.internal.strengths;

import static java.util.Objects.requireNonNull;

import java.math.BigDecimal;
import java.math.MathContext;
import java.math.RoundingMode;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.DoubleSummaryStatistics;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BiFunction;
import java.util.function.ToDoubleBiFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.dl4jebs.layers.Bits;
import org.dl4jebs.layers.BitwidthPlan;
import org.dl4jebs.layers.LayerSummary;
import org.dl4jebs.layers.ModelSummary;
import org.dl4jebs.layers.QuantizedLayer;
import org.dl4jebs.layers.internal.arrays.Tensors;
import org.dl4jebs.layers.internal.network.Network;
import org.dl4jebs.layers.internal.network.Node;
import org.dl4jebs.layers.internal.quantizer.Mixture;
import org.dl4jebs.layers.internal.quantizer.Params;
import org.dl4jebs.search.CostModel;
import org.nd4j.linalg.api.ndarray.INDArray;

/**
 * A network's searchable layers, with the price of each pair of candidates under each of a budget's
 * limits. Strengths and their like are arrays of vectors, two for each layer: its weights', then
 * its activations'.
 */
public final class SearchSpace {
  private final ModelSummary summary;
  private final List<String> names;
  private final int[][] candidates;
  private final double[] limits;
  // [layer][weight candidate * activation candidates + activation candidate][limit]; shares of it.
  private final double[][][] costs;
  private final double[] base;

  /** Refuses a budget that no plan fits. */
  public SearchSpace(Network network, ModelSummary summary, List<Limit> given) {
    this.summary = summary;
    List<Node> nodes = searching(network);
    names = nodes.stream().map(Node::name).collect(Collectors.toUnmodifiableList());
    if (nodes.isEmpty()) {
      throw new IllegalArgumentException(
          "The network has no layer whose bitwidths are open to search: convert it with Ebs.convert"
              + " and no fixed bits, or build it with EBSConv2D layers");
    }
    candidates = new int[2 * nodes.size()][];
    Arrays.setAll(
        candidates,
        vector ->
            Mixture.bitsInUse(
                (QuantizedLayer) requireNonNull(nodes.get(vector / 2).config()), paramOf(vector)));

    limits = given.stream().mapToDouble(limit -> limit.most.applyAsDouble(summary)).toArray();
    Map<String, LayerSummary> others = new LinkedHashMap<>();
    summary.layers().forEach(layer -> others.put(layer.name(), layer));
    costs = new double[nodes.size()][][];
    for (int layer = 0; layer < costs.length; layer++) {
      LayerSummary row = requireNonNull(others.remove(names.get(layer)));
      costs[layer] =
          new double[candidates[2 * layer].length * candidates[2 * layer + 1].length]
              [limits.length];
      for (int option = 0; option < costs[layer].length; option++) {
        LayerSummary priced = row.withBits(bits(layer, option));
        Arrays.setAll(
            costs[layer][option], limit -> given.get(limit).model.cost(priced) / limits[limit]);
      }
    }
    base = new double[limits.length];
    Arrays.setAll(
        base,
        limit ->
            (given.get(limit).model.base()
                    + others.values().stream().mapToDouble(given.get(limit).model::cost).sum())
                / limits[limit]);
    checkFeasible(given);
  }

  public static List<Node> searching(Network network) {
    return network.nodesOf(QuantizedLayer.class).stream()
        .filter(node -> ((QuantizedLayer) requireNonNull(node.config())).fixedBits().isEmpty())
        .collect(Collectors.toList());
  }

  private void checkFeasible(List<Limit> given) {
    List<String> ranges = new ArrayList<>();
    for (int limit = 0; limit < limits.length; limit++) {
      double least = base[limit];
      double most = base[limit];
      for (double[][] options : costs) {
        int which = limit;
        DoubleSummaryStatistics prices =
            Arrays.stream(options).mapToDouble(option -> option[which]).summaryStatistics();
        least += prices.getMin();
        most += prices.getMax();
      }
      ranges.add(
          String.format(
              "%s %s, where plans range from %s to %s",
              shown(limits[limit], RoundingMode.HALF_UP),
              given.get(limit).model.unit(),
              shown(least * limits[limit], RoundingMode.UP),
              shown(most * limits[limit], RoundingMode.UP)));
    }
    if (new Knapsack(costs, base).solve(cheapestFirst(), 0).isEmpty()) {
      throw new IllegalArgumentException(
          "No plan fits the budget of "
              + String.join("; and ", ranges)
              + ": raise the budget into that range"
              + floatLayersNote(given.get(0).model));
    }
  }

  /** No choice of bitwidths makes these cheaper, which the user may not expect. */
  private String floatLayersNote(CostModel model) {
    double price =
        summary.layers().stream()
            .filter(layer -> layer.bits().isFloat())
            .mapToDouble(model::cost)
            .sum();
    return price == 0
        ? ""
        : ". The layers that stay in float take "
            + shown(price, RoundingMode.HALF_UP)
            + " "
            + model.unit()
            + " of it";
  }

  private double[][] cheapestFirst() {
    return Arrays.stream(costs)
        .map(
            options ->
                Arrays.stream(options)
                    .mapToDouble(option -> -Arrays.stream(option).sum())
                    .toArray())
        .toArray(double[][]::new);
  }

  private static String shown(double value, RoundingMode rounding) {
    return BigDecimal.valueOf(value)
        .round(new MathContext(4, rounding))
        .stripTrailingZeros()
        .toPlainString();
  }

  public ModelSummary summary() {
    return summary;
  }

  List<String> names() {
    return names;
  }

  double[][] strengthsIn(Network network) {
    double[][] strengths = zeros();
    read(searching(network), Node::param, 1, strengths);
    return strengths;
  }

  /** Fills the vectors that have a choice from arrays of the searched layers. */
  static void read(
      List<Node> nodes,
      BiFunction<Node, String, INDArray> source,
      double scale,
      double[][] target) {
    for (int vector = 0; vector < target.length; vector++) {
      if (target[vector].length > 1) {
        float[] values = Tensors.toFloats(source.apply(nodes.get(vector / 2), paramOf(vector)));
        Arrays.setAll(target[vector], i -> values[i] * scale);
      }
    }
  }

  int[] candidates(int vector) {
    return candidates[vector];
  }

  static String paramOf(int vector) {
    return vector % 2 == 0 ? Params.WEIGHT_STRENGTHS : Params.ACTIVATION_STRENGTHS;
  }

  /** Each limit in its own unit. */
  public double[] limits() {
    return limits.clone();
  }

  /** A zero for every strength. */
  double[][] zeros() {
    return Arrays.stream(candidates).map(bits -> new double[bits.length]).toArray(double[][]::new);
  }

  private Bits bits(int layer, int option) {
    int[] activations = candidates[2 * layer + 1];
    return Bits.of(
        candidates[2 * layer][option / activations.length],
        activations[option % activations.length]);
  }

  /**
   * The expected cost, as a share of one limit, of drawing every bitwidth by these probabilities.
   *
   * @param gradient gets the cost's derivative by each probability
   */
  double expectedUse(int limit, double[][] probabilities, double[][] gradient) {
    double total = base[limit];
    for (int layer = 0; layer < costs.length; layer++) {
      double[] weights = probabilities[2 * layer];
      double[] activations = probabilities[2 * layer + 1];
      for (int m = 0; m < weights.length; m++) {
        for (int k = 0; k < activations.length; k++) {
          double cost = costs[layer][m * activations.length + k][limit];
          total += weights[m] * activations[k] * cost;
          gradient[2 * layer][m] += activations[k] * cost;
          gradient[2 * layer + 1][k] += weights[m] * cost;
        }
      }
    }
    return total;
  }

  /** The plan that fits with the least sum of these losses, which take a layer and its bits. */
  public BitwidthPlan leastLoss(
      ToDoubleBiFunction<String, Integer> ofWeights, ToDoubleBiFunction<String, Integer> ofInput) {
    return leastLoss(ofWeights, ofInput, Search.LEAST_USE);
  }

  /** The same among the plans that use at least this share of the budget, if any does. */
  public BitwidthPlan leastLoss(
      ToDoubleBiFunction<String, Integer> ofWeights,
      ToDoubleBiFunction<String, Integer> ofInput,
      double leastUse) {
    return mostProbable(
        vectors(
            (vector, bits) ->
                -(vector % 2 == 0 ? ofWeights : ofInput)
                    .applyAsDouble(names.get(vector / 2), bits)),
        leastUse);
  }

  /** Sets the strengths to a bell of this sharpness around each of the plan's bitwidths. */
  public void centre(Network network, BitwidthPlan plan, double sharpness) {
    write(
        searching(network),
        vectors(
            (vector, bits) -> {
              Bits planned = requireNonNull(plan.layers().get(names.get(vector / 2)));
              return -sharpness
                  * Math.pow(
                      bits - (vector % 2 == 0 ? planned.weightBits() : planned.activationBits()), 2)
                  / 2;
            }));
  }

  private double[][] vectors(ToDoubleBiFunction<Integer, Integer> byVectorAndBits) {
    return IntStream.range(0, candidates.length)
        .mapToObj(
            vector ->
                IntStream.of(candidates[vector])
                    .mapToDouble(bits -> byVectorAndBits.applyAsDouble(vector, bits))
                    .toArray())
        .toArray(double[][]::new);
  }

  /** Gives the searched layers the vectors that have a choice. */
  static void write(List<Node> nodes, double[][] strengths) {
    for (int vector = 0; vector < strengths.length; vector++) {
      if (strengths[vector].length > 1) {
        Tensors.assign(nodes.get(vector / 2).param(paramOf(vector)), strengths[vector]);
      }
    }
  }

  /** The most probable plan that fits and, if any does, uses at least this share of the budget. */
  BitwidthPlan mostProbable(double[][] strengths, double leastUse) {
    // A strength is its candidate's log-probability, but for a constant that no choice changes.
    double[][] scores = new double[costs.length][];
    for (int layer = 0; layer < costs.length; layer++) {
      double[] weights = strengths[2 * layer];
      double[] activations = strengths[2 * layer + 1];
      scores[layer] =
          IntStream.range(0, costs[layer].length)
              .mapToDouble(
                  option ->
                      weights[option / activations.length]
                          + activations[option % activations.length])
              .toArray();
    }
    Knapsack knapsack = new Knapsack(costs, base);
    // Under several limits at once the best-scored partial choices can all turn out not to fit.
    int[] options =
        knapsack
            .solve(scores, leastUse)
            .or(() -> knapsack.solve(cheapestFirst(), leastUse))
            .orElseThrow();
    Map<String, Bits> plan = new LinkedHashMap<>();
    summary.layers().stream()
        .filter(layer -> !layer.bits().isFloat())
        .forEach(layer -> plan.put(layer.name(), layer.bits()));
    for (int layer = 0; layer < options.length; layer++) {
      plan.put(names.get(layer), bits(layer, options[layer]));
    }
    return BitwidthPlan.of(plan);
  }
}
