package org.dl4jebs.compress.internal.pipeline;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.dl4jebs.compress.Augmentation;
import org.dl4jebs.compress.internal.budget.Target;
import org.dl4jebs.compress.internal.model.ImageModel;
import org.dl4jebs.layers.Bits;
import org.dl4jebs.layers.BitwidthPlan;
import org.dl4jebs.layers.ModelSummary;
import org.dl4jebs.layers.QuantizedLayer;
import org.dl4jebs.layers.QuantizedWeightLayer;
import org.dl4jebs.layers.internal.network.Network;
import org.dl4jebs.layers.internal.network.Node;
import org.dl4jebs.search.Batches;
import org.dl4jebs.search.Budget;
import org.dl4jebs.search.Recipe;
import org.dl4jebs.search.SearchMode;
import org.dl4jebs.search.Trainer;

/** One target, priced for one model. */
final class Goal {
  final Target target;

  /** With the candidate bits that the target calls for. */
  final Recipe recipe;

  final Budget budget;

  private final ModelSummary summary;

  // From the most bits down, as far as each layer's candidates allow.
  private final List<BitwidthPlan> uniformPlans;

  /**
   * Refuses an impossible budget at once, and not after the training that comes before its search.
   */
  Goal(Target target, Run run) throws IOException {
    this.target = target;
    recipe = target.widen(run.recipe, run.model, run.latencyTable);
    budget = target.toBudget(run.prices(recipe.conversion()));
    ImageModel searching = run.model.convertedForMeasuring(recipe.conversion());
    // A random plan takes no training, and is refused if no plan fits.
    Batches one =
        Training.seekable(
            run.trainingImages()
                .shuffled(searching.format(), 1, Augmentation.NONE, run.request.seed));
    Trainer.builder(run.recipe.with("search.mode", SearchMode.RANDOM))
        .build()
        .search(searching.network(), one, one, budget);
    summary = searching.summary();
    uniformPlans =
        IntStream.iterate(Target.MOST_BITS, bits -> bits > 0, bits -> bits - 1)
            .mapToObj(bits -> nearestUniform(searching, bits))
            .collect(Collectors.toList());
  }

  private Goal(Goal other, Budget budget) {
    target = other.target;
    recipe = other.recipe;
    summary = other.summary;
    uniformPlans = other.uniformPlans;
    this.budget = budget;
  }

  /** The same with a limit on the layers' bytes for its budget. */
  Goal limitedTo(long bytes) {
    return new Goal(this, Budget.packedBytes(bytes));
  }

  long bytesOf(BitwidthPlan plan) {
    return summary.with(plan).sizeBytes();
  }

  BitwidthPlan widest() {
    return uniformPlans.get(0);
  }

  BitwidthPlan narrowest() {
    return uniformPlans.get(uniformPlans.size() - 1);
  }

  /** The most bits that every layer can have within the budget. */
  Optional<BitwidthPlan> uniform() {
    return uniformPlans.stream().filter(plan -> budget.allows(summary.with(plan))).findFirst();
  }

  private static BitwidthPlan nearestUniform(ImageModel searching, int bits) {
    Map<String, Bits> plan = new LinkedHashMap<>();
    for (Node node : Network.of(searching.network()).nodesOf(QuantizedLayer.class)) {
      QuantizedLayer layer = (QuantizedLayer) requireNonNull(node.config());
      int weightBits =
          layer instanceof QuantizedWeightLayer
              ? atMost(bits, ((QuantizedWeightLayer) layer).getWeightCandidates())
              : Bits.FLOAT;
      plan.put(
          node.name(),
          layer
              .fixedBits()
              .orElse(Bits.of(weightBits, atMost(bits, layer.getActivationCandidates()))));
    }
    return BitwidthPlan.of(plan);
  }

  /** The widest candidate that is not over so many bits, or else the narrowest. */
  private static int atMost(int bits, int[] candidates) {
    return IntStream.of(candidates)
        .filter(candidate -> candidate <= bits)
        .max()
        .orElse(IntStream.of(candidates).min().orElseThrow());
  }
}
