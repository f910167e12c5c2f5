package org.dl4jebs.search.internal.strengths;

import java.util.function.ToDoubleFunction;
import org.dl4jebs.layers.ModelSummary;
import org.dl4jebs.search.CostModel;

/** One price of a budget, and the most that it may come to for a given network. */
public final class Limit {
  public final CostModel model;
  public final ToDoubleFunction<ModelSummary> most;

  public Limit(CostModel model, ToDoubleFunction<ModelSummary> most) {
    this.model = model;
    this.most = most;
  }
}
