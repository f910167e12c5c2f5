package org.dl4jebs.search;

import java.util.List;
import org.dl4jebs.layers.BitwidthPlan;
import org.dl4jebs.layers.ModelSummary;

/** What {@link Trainer#search} found. */
public final class SearchResult {
  private final BitwidthPlan plan;
  private final ModelSummary summary;
  private final List<SearchSnapshot> history;

  SearchResult(Search search) {
    plan = search.plan();
    summary = search.space().summary().with(plan);
    history = search.history().snapshots();
  }

  /** Never over the budget. */
  public BitwidthPlan plan() {
    return plan;
  }

  /** The network priced at the plan. */
  public ModelSummary summary() {
    return summary;
  }

  public List<SearchSnapshot> history() {
    return history;
  }
}
