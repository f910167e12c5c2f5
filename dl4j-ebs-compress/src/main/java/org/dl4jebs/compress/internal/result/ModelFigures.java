package org.dl4jebs.compress.internal.result;

import java.util.ArrayList;
import java.util.List;
import org.dl4jebs.compress.OutputKind;
import org.dl4jebs.compress.internal.evaluation.OutputFigures;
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

  /** Version 2 had none. */
  public List<OutputFigures> outputs = List.of();

  /** Why this model was kept; empty if nothing was compared. */
  public String choice = "";

  /** The models that were compared with it, and itself. */
  public List<ComparedStage> stages = List.of();

  @JsonInclude(JsonInclude.Include.NON_NULL)
  public @Nullable Double maxDrop;

  @JsonInclude(JsonInclude.Include.NON_NULL)
  public @Nullable Double drop;

  @JsonInclude(JsonInclude.Include.NON_NULL)
  public @Nullable Double dropError;

  @JsonInclude(JsonInclude.Include.NON_EMPTY)
  public List<Trial> curve = new ArrayList<>();

  /** Whether top-1 and agreement tell of all that the model puts out. */
  boolean hasOnlyClasses() {
    return outputs.size() < 2
        && outputs.stream().allMatch(output -> output.kind() == OutputKind.CLASSES);
  }

  /** A model that was tried on the way to the smallest. */
  public static final class Trial {
    public long sizeBytes;
    public String stage = "";
    public double drop;
    public double dropError;
  }
}
