package org.dl4jebs.search;

import java.util.Map;
import java.util.OptionalDouble;
import org.dl4jebs.search.internal.strengths.Snapshot;

/** Where a search stood after one of its steps. Costs are those of the budget's first limit. */
public final class SearchSnapshot {
  private final Snapshot snapshot;

  SearchSnapshot(Snapshot snapshot) {
    this.snapshot = snapshot;
  }

  /** The number of strength steps taken. */
  public long step() {
    return snapshot.step();
  }

  public double lambda() {
    return snapshot.lambda();
  }

  /** In percent. Measured at the end of each epoch, where the labels are classes. */
  public OptionalDouble validationAccuracy() {
    return snapshot.validationAccuracy();
  }

  public double expectedCost() {
    return snapshot.expectedCost();
  }

  public double targetCost() {
    return snapshot.targetCost();
  }

  /** For each searched layer, the probability of each of its candidate weight bitwidths. */
  public Map<String, Map<Integer, Double>> weightProbabilities() {
    return snapshot.weightProbabilities();
  }

  public Map<String, Map<Integer, Double>> activationProbabilities() {
    return snapshot.activationProbabilities();
  }
}
