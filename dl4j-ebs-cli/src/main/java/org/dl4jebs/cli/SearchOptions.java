package org.dl4jebs.cli;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import org.dl4jebs.bd.LatencyTable;
import org.dl4jebs.search.Recipe;
import org.dl4jebs.search.SearchMode;
import org.jspecify.annotations.Nullable;
import org.nd4j.shade.jackson.databind.node.ObjectNode;
import picocli.CommandLine.Option;

/** The flags of the commands that search. */
final class SearchOptions {
  @Option(
      names = "--mode",
      paramLabel = "det|sto|random",
      description = "Softmax, Gumbel-softmax or a random plan (default: the recipe's).")
  private @Nullable SearchMode mode;

  @Option(
      names = "--latency-table",
      paramLabel = "FILE",
      description =
          "Another device's timings for a latency target, from 'ebs bench --latency-table'.")
  private @Nullable Path latencyTable;

  Recipe adjust(Recipe recipe) {
    return TrainingCommand.withIfGiven(recipe, "search.mode", mode);
  }

  /** The table that was given, if any, which becomes one of the run's settings. */
  @Nullable LatencyTable readLatencyTable(ObjectNode settings) throws IOException {
    LatencyTable table = latencyTable == null ? null : LatencyTable.read(latencyTable);
    settings.put(
        "--latency-table",
        latencyTable == null ? 0 : Arrays.hashCode(Files.readAllBytes(latencyTable)));
    return table;
  }
}
