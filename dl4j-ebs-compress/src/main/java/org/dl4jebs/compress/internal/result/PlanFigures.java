package org.dl4jebs.compress.internal.result;

import org.dl4jebs.compress.internal.budget.Target;
import org.dl4jebs.layers.ModelSummary;
import org.dl4jebs.search.Budget;
import org.jspecify.annotations.Nullable;
import org.nd4j.shade.jackson.annotation.JsonInclude;
import org.nd4j.shade.jackson.databind.node.ObjectNode;

/** What a plan costs, against its budget. */
public class PlanFigures extends Figures {
  public String target = "";
  public double targetMflops;
  public double costMflops;
  public double floatMflops;
  public long sizeBytes;

  /** Of a search that ran by itself. */
  @JsonInclude(JsonInclude.Include.NON_NULL)
  public @Nullable Double imagesPerSecond;

  /** The identity of a search that ran by itself. */
  @JsonInclude(JsonInclude.Include.NON_NULL)
  public @Nullable ObjectNode run;

  /** A budget that does not limit FLOPs allows as many as the widest plan has. */
  public void price(Target aim, Budget budget, ModelSummary summary) {
    target = aim.toString();
    targetMflops =
        budget
            .targetMflops(summary)
            .orElse(Budget.likeUniform(Target.MOST_BITS).targetMflops(summary).orElseThrow());
    costMflops = summary.costMflops();
    floatMflops = summary.floatMflops();
    sizeBytes = summary.sizeBytes();
  }
}
