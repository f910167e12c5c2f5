package org.dl4jebs.search;

import org.dl4jebs.layers.LayerSummary;

/** Prices a network as the sum of its layers' prices and a base. */
public interface CostModel {
  /** The layer's price at {@link LayerSummary#bits()}, which may be float. Never negative. */
  double cost(LayerSummary layer);

  /** What the network costs whatever its layers' bitwidths. */
  default double base() {
    return 0;
  }

  /** The unit, for messages: "ms", say. */
  String unit();
}
