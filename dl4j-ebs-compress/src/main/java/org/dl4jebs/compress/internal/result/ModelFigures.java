package org.dl4jebs.compress.internal.result;

import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.nd4j.shade.jackson.annotation.JsonInclude;

/** What was measured of one target's packed model. Shares are in percent. */
public final class ModelFigures extends PlanFigures {
  public String stage = "retrained";
  public int stemBits = Float.SIZE;
  public double agreement = Double.NaN;
  public double outputError;
  public @Nullable Double top1;
  public @Nullable Double medianMs;
  public @Nullable String kernel;

  /** Why this model was kept; empty if nothing was compared. */
  public String choice = "";

  @JsonInclude(JsonInclude.Include.NON_NULL)
  public @Nullable Double maxDrop;

  @JsonInclude(JsonInclude.Include.NON_NULL)
  public @Nullable Double drop;

  @JsonInclude(JsonInclude.Include.NON_NULL)
  public @Nullable Double dropError;

  @JsonInclude(JsonInclude.Include.NON_EMPTY)
  public List<Trial> curve = new ArrayList<>();

  /** A model that was tried on the way to the smallest. */
  public static final class Trial {
    public long sizeBytes;
    public String stage = "";
    public double drop;
    public double dropError;
  }
}
