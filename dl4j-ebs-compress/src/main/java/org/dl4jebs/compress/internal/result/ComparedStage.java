package org.dl4jebs.compress.internal.result;

import java.util.ArrayList;
import java.util.List;
import org.dl4jebs.compress.internal.messages.Table;
import org.dl4jebs.compress.internal.messages.Text;
import org.jspecify.annotations.Nullable;
import org.nd4j.shade.jackson.annotation.JsonProperty;

/** One of the models that were compared on held-out images. Its fields are the keys of its JSON. */
public final class ComparedStage {
  public final String description;

  /** Null for a model whose outputs are not numbers, since JSON has no infinity. */
  public final @Nullable Double loss;

  public final boolean kept;

  public ComparedStage(
      @JsonProperty("description") String description,
      @JsonProperty("loss") @Nullable Double loss,
      @JsonProperty("kept") boolean kept) {
    this.description = description;
    this.loss = loss != null && Double.isFinite(loss) ? loss : null;
    this.kept = kept;
  }

  /** A heading, and a row for each stage. */
  public static List<List<String>> cells(List<ComparedStage> stages) {
    List<List<String>> rows = new ArrayList<>(List.of(List.of("stage", "held-out loss", "")));
    for (ComparedStage stage : stages) {
      rows.add(
          List.of(
              stage.description,
              stage.loss == null ? "diverged" : Text.format("%.3g", stage.loss),
              stage.kept ? "kept" : ""));
    }
    return rows;
  }

  /** The stages' table, if any were compared, over the sentences that explain the choice. */
  public static String text(List<ComparedStage> stages, String choice) {
    if (stages.isEmpty()) {
      return choice;
    }
    Table table = new Table("lrl");
    cells(stages).forEach(row -> table.row(row.toArray()));
    return table + "\n" + choice;
  }
}
