package org.dl4jebs.search.internal.strengths;

import static java.util.Objects.requireNonNull;

import java.util.Arrays;
import java.util.Collection;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * Picks one option for each layer so that the scores add up to the most that fits: a
 * multiple-choice knapsack. It goes layer by layer, keeping the best partial choice in each narrow
 * band of cost. Costs themselves are never rounded, so a plan that fits exactly is allowed and one
 * that does not fit never is.
 */
public final class Knapsack {
  /** Lets a sum in another order equal its limit. */
  public static final double FULL = 1 + 1e-12;

  private static final double BANDS = 8192;

  // [layer][option][limit], and what is spent outside them, all as shares of each limit.
  private final double[][][] costs;
  private final double[] base;
  // [layer][limit]: the least that this layer and all after it can cost.
  private final double[][] leastFrom;

  Knapsack(double[][][] costs, double[] base) {
    this.costs = costs;
    this.base = base;
    leastFrom = new double[costs.length + 1][base.length];
    for (int layer = costs.length - 1; layer >= 0; layer--) {
      for (int limit = 0; limit < base.length; limit++) {
        int which = limit;
        leastFrom[layer][limit] =
            leastFrom[layer + 1][limit]
                + Arrays.stream(costs[layer])
                    .mapToDouble(option -> option[which])
                    .min()
                    .orElseThrow();
      }
    }
  }

  /**
   * Each layer's option, or nothing if no choice fits.
   *
   * @param leastUse a choice that uses this share of some limit beats any that does not; of those
   *     that do not, the fullest wins
   */
  Optional<int[]> solve(double[][] scores, double leastUse) {
    Collection<Partial> partials = List.of(new Partial(null, -1, base, 0));
    for (int layer = 0; layer < costs.length; layer++) {
      partials = extend(partials, layer, scores[layer]);
    }
    return partials.stream()
        .max(
            Comparator.<Partial>comparingDouble(
                    choice -> Math.min(leastUse, Arrays.stream(choice.spent).max().orElseThrow()))
                .thenComparingDouble(choice -> choice.score))
        .map(this::options);
  }

  private Collection<Partial> extend(Collection<Partial> partials, int layer, double[] scores) {
    int bandsEach = (int) Math.pow(BANDS, 1.0 / base.length);
    Partial[] best = new Partial[(int) Math.pow(bandsEach, base.length)];
    double[] spent = new double[base.length];
    for (Partial partial : partials) {
      for (int option = 0; option < scores.length; option++) {
        int band = 0;
        for (int limit = 0; limit < base.length && band >= 0; limit++) {
          spent[limit] = partial.spent[limit] + costs[layer][option][limit];
          // Bands span only what is open to choice, however much of the limit is fixed.
          double least = base[limit] + leastFrom[0][limit];
          double atLeast = spent[limit] + leastFrom[layer + 1][limit];
          double position = (atLeast - least) / Math.max(FULL - least, Double.MIN_NORMAL);
          band =
              atLeast > FULL
                  ? -1
                  : band * bandsEach
                      + Math.max(0, Math.min(bandsEach - 1, (int) (position * bandsEach)));
        }
        double score = partial.score + scores[option];
        if (band >= 0 && (best[band] == null || score > best[band].score)) {
          best[band] = new Partial(partial, option, spent.clone(), score);
        }
      }
    }
    return Arrays.stream(best).filter(Objects::nonNull).collect(Collectors.toList());
  }

  private int[] options(Partial whole) {
    int[] options = new int[costs.length];
    Partial partial = whole;
    for (int layer = costs.length - 1; layer >= 0; layer--) {
      options[layer] = partial.option;
      partial = requireNonNull(partial.previous);
    }
    return options;
  }

  private static final class Partial {
    final @Nullable Partial previous;
    final int option;
    final double[] spent;
    final double score;

    Partial(@Nullable Partial previous, int option, double[] spent, double score) {
      this.previous = previous;
      this.option = option;
      this.spent = spent;
      this.score = score;
    }
  }
}
