package org.dl4jebs.search;

import java.util.List;
import org.dl4jebs.layers.BitwidthPlan;
import org.dl4jebs.layers.ModelSummary;

/** What a search found. */
public final class SearchResult {
  private final BitwidthPlan plan;
  private final ModelSummary summary;
  private final List<SearchSnapshot> history;

  SearchResult(BitwidthPlan plan, ModelSummary summary, List<SearchSnapshot> history) {
    this.plan = plan;
    this.summary = summary;
    this.history = history;
  }

  /** Never over the budget. */
  public BitwidthPlan plan() {
    return plan;
  }

  /** The network priced at the plan. */
  public ModelSummary summary() {
    return summary;
  }

  /** The same search, ending in a plan that was preferred to its own. */
  public SearchResult withPlan(BitwidthPlan other) {
    return new SearchResult(other, summary.with(other), history);
  }

  public List<SearchSnapshot> history() {
    return history;
  }

  @Override
  public String toString() {
    return summary.toString();
  }
}
