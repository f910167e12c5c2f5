package org.dl4jebs.search.internal.strengths;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.util.Arrays;
import java.util.Optional;
import java.util.OptionalDouble;
import java.util.Random;
import java.util.function.BiFunction;
import java.util.function.ToDoubleFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;

class KnapsackTest {
  private static final int LAYERS = 5;
  private static final int OPTIONS = 4;

  /** Prices in whole hundredths, far coarser than the bands, so the answer has to be exact. */
  @Property(tries = 200, seed = "1")
  void findsWhatTryingEveryChoiceFinds(
      @ForAll long seed, @ForAll @IntRange(min = 0, max = 1) int filling) {
    Random random = new Random(seed);
    double[][][] costs = costs(random, 1);
    double[][] scores = scores(random);
    double leastUse = filling * 0.955;
    ToDoubleFunction<int[]> use =
        choice -> 0.1 + total(choice, (layer, option) -> costs[layer][option][0]);
    ToDoubleFunction<int[]> worth =
        choice ->
            1e6 * Math.min(leastUse, Math.round(100 * use.applyAsDouble(choice)) / 100.0)
                + total(choice, (layer, option) -> scores[layer][option]);
    OptionalDouble best =
        IntStream.range(0, 1 << 2 * LAYERS)
            .mapToObj(
                code -> IntStream.range(0, LAYERS).map(layer -> code >> 2 * layer & 3).toArray())
            .filter(choice -> use.applyAsDouble(choice) < 1.001)
            .mapToDouble(worth)
            .max();

    Optional<int[]> found = new Knapsack(costs, new double[] {0.1}).solve(scores, leastUse);
    assertThat(found.isPresent()).isEqualTo(best.isPresent());
    found.ifPresent(
        choice ->
            assertThat(worth.applyAsDouble(choice)).isCloseTo(best.orElseThrow(), within(1e-6)));
  }

  @Property(tries = 100, seed = "1")
  void staysWithinEveryLimit(@ForAll long seed, @ForAll @IntRange(min = 2, max = 3) int limits) {
    Random random = new Random(seed);
    double[][][] costs = costs(random, limits);
    Arrays.stream(costs).forEach(options -> Arrays.fill(options[0], 0));
    int[] choice =
        new Knapsack(costs, new double[limits]).solve(scores(random), 0.95).orElseThrow();
    IntStream.range(0, limits)
        .forEach(
            limit ->
                assertThat(total(choice, (layer, option) -> costs[layer][option][limit]))
                    .isLessThanOrEqualTo(Knapsack.FULL));
  }

  private static double[][][] costs(Random random, int limits) {
    double[][][] costs = new double[LAYERS][OPTIONS][limits];
    Arrays.stream(costs)
        .flatMap(Arrays::stream)
        .forEach(option -> Arrays.setAll(option, limit -> random.nextInt(60) / 100.0));
    return costs;
  }

  private static double[][] scores(Random random) {
    return Stream.generate(() -> random.doubles(OPTIONS).toArray())
        .limit(LAYERS)
        .toArray(double[][]::new);
  }

  private static double total(int[] choice, BiFunction<Integer, Integer, Double> value) {
    return IntStream.range(0, LAYERS).mapToDouble(layer -> value.apply(layer, choice[layer])).sum();
  }
}
