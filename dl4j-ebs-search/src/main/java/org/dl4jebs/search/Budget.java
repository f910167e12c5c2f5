package org.dl4jebs.search;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.List;
import java.util.OptionalDouble;
import java.util.function.ToDoubleFunction;
import org.dl4jebs.layers.Bits;
import org.dl4jebs.layers.LayerSummary;
import org.dl4jebs.layers.ModelSummary;
import org.dl4jebs.layers.internal.quantizer.Candidates;
import org.dl4jebs.search.internal.strengths.Knapsack;
import org.dl4jebs.search.internal.strengths.Limit;

/**
 * What a plan may cost. A search never returns a plan over its budget.
 *
 * <pre>{@code
 * Budget.likeUniform(3).and(Budget.packedBytes(80_000))
 * }</pre>
 */
public final class Budget {
  private static final CostModel FLOPS = model(LayerSummary::costMflops, 0, "MFLOPs");

  private final List<Limit> limits;

  private Budget(List<Limit> limits) {
    this.limits = List.copyOf(limits);
  }

  /**
   * The cost of the network with these bits, for weights and activations, in every quantized layer.
   * Of a network that has none yet, it is every convolution that conversion would quantize.
   *
   * @throws IllegalArgumentException unless the bits are from 1 to 8
   */
  public static Budget likeUniform(int bits) {
    Bits uniform = Bits.of(Candidates.checked(bits)[0], bits);
    return new Budget(
        List.of(
            new Limit(
                FLOPS,
                summary -> {
                  boolean converted =
                      summary.layers().stream().anyMatch(layer -> !layer.bits().isFloat());
                  return summary.layers().stream()
                      .map(
                          layer ->
                              (converted ? !layer.bits().isFloat() : layer.isQuantizedByDefault())
                                  ? layer.withBits(uniform)
                                  : layer)
                      .mapToDouble(LayerSummary::costMflops)
                      .sum();
                })));
  }

  /**
   * The paper's FLOPs, in millions; see {@link Bits#costMflops}.
   *
   * @throws IllegalArgumentException unless it is positive
   */
  public static Budget mflops(double millions) {
    return of(FLOPS, millions);
  }

  /**
   * A share, such as 0.25, of the float network's cost.
   *
   * @throws IllegalArgumentException unless it is positive
   */
  public static Budget shareOfFloat(double share) {
    checkPositive(share);
    return new Budget(List.of(new Limit(FLOPS, summary -> share * summary.floatMflops())));
  }

  /**
   * Bytes as {@link ModelSummary#sizeBytes} counts them.
   *
   * @throws IllegalArgumentException unless it is positive
   */
  public static Budget packedBytes(long bytes) {
    return packedBytes(bytes, 0);
  }

  /** Bytes of a file that takes {@code overhead} more than {@link ModelSummary#sizeBytes}. */
  public static Budget packedBytes(long bytes, long overhead) {
    return of(
        model(layer -> (double) layer.sizeBytes(), (double) overhead, "bytes"), (double) bytes);
  }

  /**
   * A limit on any price, such as a device's latency.
   *
   * @throws IllegalArgumentException unless the limit is positive
   */
  public static Budget of(CostModel model, double limit) {
    checkPositive(limit);
    return new Budget(List.of(new Limit(requireNonNull(model), summary -> limit)));
  }

  /** Both budgets at once. */
  public Budget and(Budget other) {
    List<Limit> both = new ArrayList<>(limits);
    both.addAll(other.limits);
    return new Budget(both);
  }

  /** Whether a network, at the bitwidths that it is priced at, is within every limit. */
  public boolean allows(ModelSummary summary) {
    return limits.stream()
        .allMatch(
            limit ->
                limit.model.base() + summary.layers().stream().mapToDouble(limit.model::cost).sum()
                    <= Knapsack.FULL * limit.most.applyAsDouble(summary));
  }

  /** The limit on FLOPs that this comes to for a network, if it has one. */
  public OptionalDouble targetMflops(ModelSummary summary) {
    return limits.stream()
        .filter(limit -> limit.model.equals(FLOPS))
        .mapToDouble(limit -> limit.most.applyAsDouble(summary))
        .min();
  }

  List<Limit> limits() {
    return limits;
  }

  private static void checkPositive(double limit) {
    if (!Double.isFinite(limit) || limit <= 0) {
      throw new IllegalArgumentException("A budget must be a positive number, not " + limit);
    }
  }

  private static CostModel model(ToDoubleFunction<LayerSummary> price, double base, String unit) {
    return new CostModel() {
      @Override
      public double cost(LayerSummary layer) {
        return price.applyAsDouble(layer);
      }

      @Override
      public double base() {
        return base;
      }

      @Override
      public String unit() {
        return unit;
      }
    };
  }
}
